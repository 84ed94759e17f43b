/* The mean shifts of the factors, for both credit samplers.
 *
 * The zero-variance density of the factors is theirs times P(L > x | factors).
 * Glasserman and Li (2005) replace that probability by Chernoff's bound and
 * shift the factors' mean to the mode of the product, which is the minimum of
 * the rate function in rate_function.h. Under a t copula the mode also gives a
 * scale for the mixing variable S. Loadings of mixed sign, or separate sectors,
 * make several modes. These are found by descents from many starting points,
 * and each becomes a mixture component. */
#ifndef SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H
#define SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H

#include "loss/credit_loss.h"
#include "sampling/common/mixture.h"
#include "sampling/common/request.h"
#include "sampling/common/tuning_targets.h"

/* The most modes for one target. Each adds a term to every draw's weight. */
enum { CREDIT_MODES_EACH = 16 };

typedef struct credit_mode {
  int goal_index; /* of the tuning target that it serves */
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
  table mixing; /* the quantiles of S */
} credit_factors;

/* Finds the modes, and guesses the thresholds of levels. */
status credit_factors_build(credit_factors *out, arena *memory,
                            const sampler_request *request);

/* Replaces a row of uniforms by the mixing variable S, scaled as at the mode.
 */
void credit_draw_mixing(const credit_factors *factors, const credit_mode *mode,
                        double *uniforms, int count);

#endif
