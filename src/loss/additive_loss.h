/* A sum of positions, each of which depends on one risk factor X.
 *
 * A stock loses exposure * (1 - exp(min(scale * X, cap))). A position with a
 * scale of 0, such as an insurer's line of business, loses exposure * X. */
#ifndef SISRISK_LOSS_ADDITIVE_LOSS_H
#define SISRISK_LOSS_ADDITIVE_LOSS_H

#include "loss/loss.h"

/* Several positions may share a factor, and a factor may have none. */
typedef struct holdings {
  int count;
  const int *factor;
  const double *exposure, *scale, *cap;
} holdings;

holdings holdings_read(const record *terms, int factors);
/* `out` has its number of `factors`. */
status additive_loss_of(loss_function *out, arena *memory,
                        const holdings *held);

#endif
