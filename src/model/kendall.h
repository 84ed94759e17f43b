/* Kendall's tau-b in O(n log n) time for each pair of columns, over the rows
 * that both have. */
#ifndef SISRISK_MODEL_KENDALL_H
#define SISRISK_MODEL_KENDALL_H

#include "numeric/arena.h"

typedef struct kendall {
  int rows, columns;
  const int *ranks; /* by column, up to `rows`; ties share the lowest, and 0 is
                       missing */
  int *order, *tree, *equal;
} kendall;

status kendall_init(kendall *out, arena *memory, const int *ranks, int rows,
                    int columns);

/* Tau between `column` and each column before it; NaN where their common rows
 * do not vary. */
void kendall_column(double *tau, kendall *work, int column);

#endif
