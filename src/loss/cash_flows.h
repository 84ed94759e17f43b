/* Payments on future dates, discounted on curves of zero rates.
 *
 * Each date's rate moves as a blend of two risk factors, which are the tenors
 * on either side of it. All payments on a date share its discount factor. */
#ifndef SISRISK_LOSS_CASH_FLOWS_H
#define SISRISK_LOSS_CASH_FLOWS_H

#include "loss/loss.h"

/* A date on a curve. When the risk factors are x, its rate moves by
 * x[below] + share (x[above] - x[below]). */
typedef struct curve_point {
  int currency, below, above; /* risk factors */
  double years, share;
  double amount; /* the sum of its payments, as worth if nothing moves */
} curve_point;

typedef struct cash_flows {
  double cap; /* on the log of a discount factor's rise */
  int dates, nodes, payments;
  /* The dates, and fewer points that are worth the same in all. */
  curve_point *date, *node;
  /* The payments, in the order of their dates. */
  const int *date_of, *position;
  const double *amount;
} cash_flows;

/* Reads `count` points. Factors run up to `last`. */
status curve_points_read(curve_point **out, arena *memory, const record *terms,
                         int count, int last);
/* The move of a point's rate. */
void curve_point_move(double *out, const curve_point *point,
                      const double *factors, int count);

status cash_flows_read(cash_flows *out, arena *memory, const record *terms,
                       int last, int positions);
/* Subtracts the payments' worth from the block's outputs and parts. `growth`
 * has the exponentials of the factors. */
void cash_flows_subtract(const cash_flows *self, block *draws,
                         const double *factors, const double *growth);

#endif
