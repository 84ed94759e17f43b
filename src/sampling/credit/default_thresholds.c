/* The bucket sort of default_thresholds.h. Building takes one pass over the
 * obligors. A query finds its bucket, and then visits only that one's list. */

#include "sampling/credit/default_thresholds.h"

#include <gsl/gsl_interp.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

/* There are two points to a bucket, within bounds on the memory to clear. */
enum { FEWEST_BUCKETS = 16, MOST_BUCKETS = 1 << 14 };

static int count_buckets(const credit_book *book) {
  return (int)clamp(book->obligors / 2.0 * book->steps, FEWEST_BUCKETS,
                    MOST_BUCKETS);
}

static int bucket_rows(const credit_book *book) {
  return count_buckets(book) / BLOCK_STRIDE + 2;
}

int default_thresholds_rows(const credit_book *book) {
  return 4 * book->tiles * book->steps + 2 * bucket_rows(book);
}

default_thresholds default_thresholds_at(const credit_book *book, span range,
                                         double *rows) {
  const int filled = book->tiles * book->steps;
  return (default_thresholds){
      .book = book,
      .buckets = count_buckets(book),
      .range = range,
      .points = rows,
      .sorted_points = ROW(rows, filled),
      .sorted_amounts = ROW(rows, 2 * filled),
      .next = (int *)ROW(rows, 3 * filled),
      .below = ROW(rows, 4 * filled),
      .head = (int *)ROW(rows, 4 * filled + bucket_rows(book))};
}

static int bucket_of(const default_thresholds *steps, double position) {
  const int buckets = steps->buckets;
  const span range = steps->range;
  const double place = 1 + (position - range.lowest) *
                               ((buckets - 2) / (range.highest - range.lowest));
  return place >= buckets - 1 ? buckets - 1 : place > 0 ? (int)place : 0;
}

void default_thresholds_build(const default_thresholds *steps) {
  const credit_book *book = steps->book;
  const int buckets = steps->buckets;
  memset(steps->head, -1, buckets * sizeof(int));
  memset(steps->below, 0, (buckets + 1) * sizeof(double));
  for (int row = 0; row < book->tiles * book->steps; row++)
    for (int at = row * BLOCK_STRIDE,
             end = at + credit_tile_size(book, row / book->steps);
         at < end; at++) {
      const int b = bucket_of(steps, steps->points[at]);
      steps->below[b + 1] += book->amount[at];
      steps->next[at] = steps->head[b];
      steps->head[b] = at;
    }
  double total = steps->below[0] = book->base;
  for (int b = 1; b <= buckets; b++)
    steps->below[b] = total += steps->below[b];
}

double default_thresholds_crossing(const default_thresholds *steps,
                                   double threshold) {
  const size_t last = (size_t)steps->buckets - 1;
  threshold += 0.5 / steps->book->resolution;
  if (threshold < steps->below[1])
    return -INFINITY;
  if (threshold >= steps->below[last])
    return INFINITY;
  const size_t b = gsl_interp_bsearch(steps->below, threshold, 0, last);
  size_t count = 0, k = 0;
  for (int at = steps->head[b]; at >= 0; at = steps->next[at], count++) {
    steps->sorted_points[count] = steps->points[at];
    steps->sorted_amounts[count] = steps->book->amount[at];
  }
  gsl_sort2(steps->sorted_points, 1, steps->sorted_amounts, 1, count);
  for (double loss = steps->below[b]; k + 1 < count; k++)
    if ((loss += steps->sorted_amounts[k]) > threshold)
      break;
  return steps->sorted_points[k];
}

double default_thresholds_loss(const default_thresholds *steps,
                               double position) {
  const int b = bucket_of(steps, position);
  double loss = steps->below[b];
  for (int at = steps->head[b]; at >= 0; at = steps->next[at])
    loss += steps->points[at] < position ? steps->book->amount[at] : 0;
  return loss;
}
