#include "numeric/matrix.h"

#include <gsl/gsl_cblas.h>
#include <string.h>

#include "numeric/rows.h"

static const double *left_row(const matrix *map, int row) {
  return map->left + (size_t)row * map->rank;
}

static const double *right_row(const matrix *map, int row) {
  return map->right + (size_t)row * map->rank;
}

static double semiseparable_entry(const matrix *map, int row, int column) {
  return row == column
             ? map->values[row]
             : row_dot(left_row(map, row), right_row(map, column), map->rank);
}

double matrix_row_dot(const matrix *map, int row, const double *x, int stride) {
  if (!map->semiseparable)
    return cblas_ddot(map->columns, map->values + (size_t)row * map->columns, 1,
                      x, stride);
  double total = 0;
  for (int j = 0; j <= row; j++)
    total += semiseparable_entry(map, row, j) * x[(size_t)j * stride];
  return total;
}

void matrix_row_add(const matrix *map, int row, double factor, double *x,
                    int stride) {
  if (!map->semiseparable)
    cblas_daxpy(map->columns, factor, map->values + (size_t)row * map->columns,
                1, x, stride);
  for (int j = 0; map->semiseparable && j <= row; j++)
    x[(size_t)j * stride] += factor * semiseparable_entry(map, row, j);
}

/* All four operations take one sweep over the rows, which carries along the sum
 * of what the rows so far add to the later ones. */
static void sweep(const matrix *map, double *x, bool transposed, bool inverse) {
  double carried[MOST_RANK];
  memset(carried, 0, map->rank * sizeof(double));
  for (int step = 0; step < map->rows; step++) {
    const int j = transposed ? map->rows - 1 - step : step;
    const double *reads = transposed ? right_row(map, j) : left_row(map, j),
                 *writes = transposed ? left_row(map, j) : right_row(map, j);
    const double rest = row_dot(reads, carried, map->rank);
    const double input = inverse ? (x[j] - rest) / map->values[j] : x[j];
    x[j] = inverse ? input : map->values[j] * input + rest;
    cblas_daxpy(map->rank, input, writes, 1, carried, 1);
  }
}

static void apply(const matrix *map, double *x, bool transposed, bool inverse) {
  if (map->semiseparable)
    sweep(map, x, transposed, inverse);
  else
    (inverse ? cblas_dtrsv : cblas_dtrmv)(
        CblasRowMajor, CblasLower, transposed ? CblasTrans : CblasNoTrans,
        CblasNonUnit, map->rows, map->values, map->rows, x, 1);
}

void matrix_multiply(const matrix *lower, double *x) {
  apply(lower, x, false, false);
}

void matrix_multiply_transposed(const matrix *lower, double *x) {
  apply(lower, x, true, false);
}

void matrix_solve(const matrix *lower, double *x) {
  apply(lower, x, false, true);
}

void matrix_solve_transposed(const matrix *lower, double *x) {
  apply(lower, x, true, true);
}
