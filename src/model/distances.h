/* The squared Mahalanobis distances of data that take few distinct values, as
 * ranks do. They are most of an elliptical copula's likelihood. */
#ifndef SISRISK_MODEL_DISTANCES_H
#define SISRISK_MODEL_DISTANCES_H

#include "numeric/rows.h"

typedef struct indexed_data {
  int rows;
  const double *values;
  const int *position; /* among those from 1, row by row */
} indexed_data;

/* `whitening` is the inverse of the correlations' Cholesky factor. */
status distances_find(double *out, arena *memory, const matrix *whitening,
                      const indexed_data *data);

#endif
