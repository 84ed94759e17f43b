/* A loss that rises in steps along a standard normal position: each obligor
 * adds its amount past a point of its own.
 *
 * The points go into buckets, and only a bucket that a query ends in is sorted.
 */
#ifndef SISRISK_STAIRCASE_H
#define SISRISK_STAIRCASE_H

#include "portfolio/credit_book.h"

typedef struct staircase {
  const credit_book *book;
  int buckets;
  double *points; /* a row for each tile, for the caller to fill */
  double *below;  /* the loss before each bucket */
  double *sorted_points, *sorted_amounts;
  int *head, *next; /* each bucket's list, of places in the rows */
} staircase;

int staircase_rows(const credit_book *book);
staircase staircase_at(const credit_book *book, double *rows);

/* To be called once the points are filled. */
void staircase_build(const staircase *steps);

/* The position past which the loss is over a threshold; it may be infinite. */
double staircase_crossing(const staircase *steps, double threshold);
double staircase_loss(const staircase *steps, double position);

#endif
