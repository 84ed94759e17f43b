/* Positive definite matrices, either dense or those of a factor model. The
 * second kind is B B' + diag(own), and takes time and memory in proportion to
 * its dimension. Callers need not know which kind they have. */
#ifndef SISRISK_NUMERIC_COVARIANCE_H
#define SISRISK_NUMERIC_COVARIANCE_H

#include "numeric/arena.h"
#include "numeric/matrix.h"
#include "numeric/record.h"

enum {
  MOST_DENSE = 1000,  /* bounds the square matrices that are factorised */
  MOST_ASSETS = 20000 /* bounds all others */
};

typedef struct covariance {
  int dim;
  double *dense;          /* NULL for a factor model */
  double *loadings, *own; /* B is stored row by row */
  int rank, used; /* B's columns, and how many a sum has filled so far */
} covariance;

/* The field is a matrix, or a list of the `loadings` and the `own` variances.
 */
covariance covariance_read(const record *fields, const char *name, int dim);
/* Zeros, of the same kind as `like` and with this many factors more. The caller
 * must check the arena's status. */
covariance covariance_new(arena *memory, const covariance *like, int more);

double covariance_diagonal(const covariance *self, int j);
/* out += factor * a column, where the entries of `out` are `stride` apart. */
void covariance_add_column(const covariance *self, double *out, int stride,
                           int column, double factor);
/* out = self * x */
void covariance_multiply(const covariance *self, double *out, const double *x);

/* A sum of columns that grows one at a time, at a cost that does not depend on
 * the dimension of a factor model. `common` has a number for each factor. */
typedef struct column_sum {
  const covariance *of;
  double *direct, *common;
} column_sum;

void column_sum_add(column_sum *sum, int column, double factor);
double column_sum_entry(const column_sum *sum, int j);

/* These build a sum in `out`, which must have room for the factors of all its
 * terms. The first term clears it. */
void covariance_set(covariance *out, const covariance *term, double weight);
void covariance_add(covariance *out, const covariance *term, double weight);
void covariance_add_outer(covariance *out, const double *x, double weight);
void covariance_add_diagonal(covariance *out, int j, double value);
/* out = diag(sd) * out * diag(sd) */
void covariance_rescale(covariance *out, const double *sd);

/* Room for the Cholesky factor, which is semiseparable under a factor model.
 * The caller must check the arena's status. */
matrix covariance_new_root(arena *memory, const covariance *self);
/* Fills it, as cholesky_factorise() does. `self` must outlive the root. */
bool covariance_factorise(matrix *root, const covariance *self);
/* Does both, and fails unless the matrix is positive definite. */
status covariance_root(matrix *out, arena *memory, const covariance *self);

#endif
