/* Where a credit book's large losses lie among the factors.
 *
 * By the maximum principle, a mode maximises the factors' density times
 * Chernoff's bound on the tail given them (Glasserman and Li 2005). Loadings of
 * mixed sign, or separate sectors, make several. */
#ifndef SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H
#define SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H

#include "loss/credit_loss.h"
#include "sampling/common/mixture.h"
#include "sampling/common/request.h"
#include "sampling/common/tuning_targets.h"

enum {
  CREDIT_MODES_EACH = 16
}; /* for a target; each costs every draw a term */

typedef struct credit_mode {
  int goal_index;
  component density;
  double *mean;              /* of the factors */
  double idiosyncratic_rate; /* minus the log of Chernoff's bound */
  double tilt;               /* that gives that bound */
} credit_mode;

typedef struct credit_modes {
  int goals, count;
  double goal[MOST_TUNING_TARGETS]; /* each tuning target's threshold */
  /* The first is plain simulation, whose `goal_index` is -1. */
  credit_mode items[1 + MOST_TUNING_TARGETS * (CREDIT_MODES_EACH + 1)];
} credit_modes;

typedef struct credit_factors {
  const credit_book *book;
  credit_modes modes;
  table divisor;
} credit_factors;

/* Finds the modes, and guesses the thresholds of levels. */
status credit_factors_build(credit_factors *out, arena *memory,
                            const sampler_request *request);

/* Replaces a row of uniforms by a mode's S. */
void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count);

#endif
