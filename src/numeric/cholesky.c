#include "numeric/cholesky.h"

#include <math.h>

#include "numeric/rows.h"

static const double least_pivot = 1e-15; /* as a share of the diagonal */

bool cholesky_factorise(double *square, int dim) {
  bool definite = true;
  for (int j = 0; j < dim; j++) {
    double *row = square + (size_t)j * dim;
    for (int k = 0; k < j; k++) {
      const double *above = square + (size_t)k * dim;
      row[k] = (row[k] - row_dot(row, above, k)) / above[k];
    }
    const double pivot = row[j] - row_dot(row, row, j);
    const bool sound = pivot > least_pivot * fabs(row[j]);
    row[j] = sound ? sqrt(pivot) : 1 / sqrt(TINY);
    definite &= sound;
  }
  return definite;
}

void cholesky_solve(const double *factor, double *x, int dim) {
  for (int j = 0; j < dim; j++) {
    const double *row = factor + (size_t)j * dim;
    for (int k = 0; k < j; k++)
      x[j] -= row[k] * x[k];
    x[j] /= row[j];
  }
  for (int j = dim - 1; j >= 0; j--) {
    const double *row = factor + (size_t)j * dim;
    x[j] /= row[j];
    for (int k = 0; k < j; k++)
      x[k] -= row[k] * x[j];
  }
}
