/* The ranks within each column of a matrix. */
#ifndef SISRISK_MODEL_RANKS_H
#define SISRISK_MODEL_RANKS_H

#include "numeric/arena.h"

/* The lowest and the highest rank that each value shares with its ties. Both
 * are 0 for NaN. */
status ranks_find(int *lowest, int *highest, arena *memory,
                  const double *values, int rows, int columns);

#endif
