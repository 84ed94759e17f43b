/* Where a credit book's large losses lie among the factors.
 *
 * By the maximum principle, a mode maximises the factors' density times
 * Chernoff's bound on the tail given them (Glasserman and Li 2005). Loadings of
 * mixed sign, or separate sectors, make several. */
#ifndef SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H
#define SISRISK_SAMPLING_CREDIT_MEAN_SHIFT_H

#include "loss/credit_loss.h"
#include "sampling/common/mixture.h"
#include "sampling/common/tuning_targets.h"

enum { CREDIT_MODES_EACH = 16 };

typedef struct credit_mode {
  int tuned_for;
  component density;
  double *mean;              /* of the factors */
  double idiosyncratic_rate; /* minus the log of the bound: what idiosyncratic
                      risk must add */
} credit_mode;

typedef struct credit_modes {
  int tuned, count;
  double goal[MOST_TUNING_TARGETS]; /* each tuning target's threshold */
  /* The first is plain simulation, whose tuning target is -1. */
  credit_mode items[1 + MOST_TUNING_TARGETS * (CREDIT_MODES_EACH + 1)];
} credit_modes;

/* Also guesses the thresholds of levels. */
status credit_modes_find(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets);

/* Gives each tuning target one more density, which is wide in every direction.
 * Under loadings of mixed sign the losses lie along ridges as well as at modes.
 */
status credit_modes_widen(credit_modes *out, arena *memory, int factors);

#endif
