/* Kendall's tau-b in O(n log n) time for each pair of columns. */
#ifndef SISRISK_MODEL_KENDALL_H
#define SISRISK_MODEL_KENDALL_H

#include "numeric/arena.h"

typedef struct kendall {
  int rows, columns;
  const int *ranks; /* by column, from 1 to `rows`; ties share the lowest */
  double *untied;   /* each column's number of pairs that are not tied */
  int *order, *tree;
} kendall;

status kendall_init(kendall *out, arena *memory, const int *ranks, int rows,
                    int columns);

/* Tau between `column` and each column before it. */
void kendall_column(double *tau, kendall *work, int column);

#endif
