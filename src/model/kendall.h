/* Kendall's tau-b of every pair of columns, over the rows that both have. */
#ifndef SISRISK_MODEL_KENDALL_H
#define SISRISK_MODEL_KENDALL_H

#include "numeric/arena.h"

/* `ranks` go by column, up to `rows`; ties share the lowest, and 0 is missing.
 * Tau is NaN where a pair's common rows do not vary. */
status kendall_matrix(double *tau, arena *memory, const int *ranks, int rows,
                      int columns);

#endif
