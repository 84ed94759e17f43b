/* A loss that rises in steps along a line: each obligor
 * adds its amount past its default threshold, its point on the line.
 *
 * The points go into buckets, and a query sorts only the one it ends in. */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_THRESHOLDS_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_THRESHOLDS_H

#include "loss/credit_loss.h"

typedef struct default_thresholds {
  const credit_book *book;
  int buckets;
  /* The first and the last bucket hold the points past this, which the position
   * has next to no chance of reaching. */
  span range;
  double *points; /* a row for each tile, for the caller to fill */
  double *below;  /* the loss before each bucket */
  double *sorted_points, *sorted_amounts;
  int *head, *next; /* each bucket's list, of places in the rows */
} default_thresholds;

int default_thresholds_rows(const credit_book *book);
default_thresholds default_thresholds_at(const credit_book *book, span range,
                                         double *rows);

/* To be called once the points are filled. */
void default_thresholds_build(const default_thresholds *steps);

/* The position past which the loss is over a threshold; it may be infinite. */
double default_thresholds_crossing(const default_thresholds *steps,
                                   double threshold);
double default_thresholds_loss(const default_thresholds *steps,
                               double position);

#endif
