/* Linear maps, and what they do to single vectors. rows_transform() applies one
 * to a block of draws. */
#ifndef SISRISK_NUMERIC_MATRIX_H
#define SISRISK_NUMERIC_MATRIX_H

#include <stdbool.h>
#include <stddef.h>

/* A matrix is stored row by row, unless it is semiseparable. Then it is lower
 * triangular, `values` is its diagonal, and the entry (i, j) below that is the
 * product of row i of `left` and row j of `right`. Those have `rank` columns.
 * A factor model's Cholesky factor has that form. */
typedef struct matrix {
  int rows, columns;
  bool lower; /* zero above the diagonal */
  double *values;
  bool semiseparable;
  int rank;
  const double *left;
  double *right;
} matrix;

enum { MOST_RANK = 2048 };

/* Nanoseconds for each multiplication in rows_transform(). */
#define MULTIPLY_COST 0.05

static inline double matrix_cost(const matrix *map) {
  return MULTIPLY_COST * map->rows *
         (map->semiseparable ? 2 * map->rank : map->columns);
}

/* A row's product with x, and x += factor * the row. The entries of x are
 * `stride` apart. */
double matrix_row_dot(const matrix *map, int row, const double *x, int stride);
void matrix_row_add(const matrix *map, int row, double factor, double *x,
                    int stride);

/* For a lower triangular L, these replace x by L x, L' x, L^-1 x and L'^-1 x.
 */
void matrix_multiply(const matrix *lower, double *x);
void matrix_multiply_transposed(const matrix *lower, double *x);
void matrix_solve(const matrix *lower, double *x);
void matrix_solve_transposed(const matrix *lower, double *x);

#endif
