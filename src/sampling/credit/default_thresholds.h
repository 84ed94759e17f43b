/* The loss as a step function of the position on a line: the base, plus the
 * amounts of the steps whose thresholds, or points, lie below it.
 *
 * Sorting all the points for every draw would cost n log n. They go into
 * buckets of equal width instead, with the cumulative loss before each, and a
 * query sorts only the bucket in which it ends. */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_THRESHOLDS_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_THRESHOLDS_H

#include "loss/credit_loss.h"

typedef struct default_thresholds {
  const credit_book *book;
  int buckets;
  /* The first and the last bucket hold the points outside this range, where the
   * position has a negligible probability. */
  span range;
  double *points; /* rows as of the book's amounts, for the caller to fill */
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
