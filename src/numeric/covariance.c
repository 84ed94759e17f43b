#include "numeric/covariance.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "numeric/rows.h"

static double *loadings_of(const covariance *self, int j) {
  return self->loadings + (size_t)j * self->rank;
}

static double *dense_row(const covariance *self, int j) {
  return self->dense + (size_t)j * self->dim;
}

/* The records' numbers are never written to. */
covariance covariance_read(const record *fields, const char *name, int dim) {
  const record *parts = record_find(fields, name);
  if (parts == NULL || parts->type != FIELD_RECORDS)
    return (covariance){dim, .dense = (double *)record_doubles(
                                 fields, name, (size_t)dim * dim)};
  const int rank = record_int(parts, "rank", 0, MOST_RANK / 2);
  return (covariance){dim,
                      .loadings = (double *)record_doubles(parts, "loadings",
                                                           (size_t)dim * rank),
                      .own = (double *)record_doubles(parts, "own", dim),
                      .rank = rank};
}

covariance covariance_new(arena *memory, const covariance *like, int more) {
  const size_t dim = (size_t)like->dim;
  if (like->dense != NULL)
    return (covariance){like->dim,
                        .dense = ARENA_NEW(memory, double, (dim * dim))};
  const int rank = like->rank + more;
  return (covariance){like->dim,
                      .loadings = ARENA_NEW(memory, double, (dim * rank)),
                      .own = ARENA_NEW(memory, double, dim), .rank = rank};
}

double covariance_diagonal(const covariance *self, int j) {
  return self->dense != NULL
             ? dense_row(self, j)[j]
             : self->own[j] + row_dot(loadings_of(self, j),
                                      loadings_of(self, j), self->rank);
}

void covariance_add_column(const covariance *self, double *out, int stride,
                           int column, double factor) {
  if (self->dense != NULL) {
    cblas_daxpy(self->dim, factor, dense_row(self, column), 1, out, stride);
    return;
  }
  for (int j = 0; j < self->dim; j++)
    out[(size_t)j * stride] +=
        factor *
        row_dot(loadings_of(self, j), loadings_of(self, column), self->rank);
  out[(size_t)column * stride] += factor * self->own[column];
}

void column_sum_add(column_sum *sum, int column, double factor) {
  const covariance *of = sum->of;
  if (of->dense != NULL) {
    covariance_add_column(of, sum->direct, 1, column, factor);
    return;
  }
  sum->direct[column] += factor * of->own[column];
  cblas_daxpy(of->rank, factor, loadings_of(of, column), 1, sum->common, 1);
}

double column_sum_entry(const column_sum *sum, int j) {
  const covariance *of = sum->of;
  return sum->direct[j] +
         (of->rank > 0 ? row_dot(loadings_of(of, j), sum->common, of->rank)
                       : 0);
}

void covariance_multiply(const covariance *self, double *out, const double *x) {
  double common[MOST_RANK];
  column_sum sum = {self, memset(out, 0, self->dim * sizeof(double)),
                    memset(common, 0, self->rank * sizeof(double))};
  for (int j = 0; j < self->dim; j++)
    column_sum_add(&sum, j, x[j]);
  for (int j = 0; j < self->dim; j++)
    out[j] = column_sum_entry(&sum, j);
}

void covariance_set(covariance *out, const covariance *term, double weight) {
  const size_t size = out->dim * sizeof(double);
  if (out->dense != NULL) {
    memset(out->dense, 0, size * out->dim);
  } else {
    memset(out->loadings, 0, size * out->rank);
    memset(out->own, 0, size);
  }
  out->used = 0;
  covariance_add(out, term, weight);
}

void covariance_add(covariance *out, const covariance *term, double weight) {
  for (int j = 0; j < out->dim; j++) {
    if (out->dense != NULL) {
      covariance_add_column(term, dense_row(out, j), 1, j, weight);
      continue;
    }
    cblas_daxpy(term->rank, sqrt(weight), loadings_of(term, j), 1,
                loadings_of(out, j) + out->used, 1);
    out->own[j] += weight * term->own[j];
  }
  out->used += term->rank;
}

void covariance_add_outer(covariance *out, const double *x, double weight) {
  if (out->dense != NULL)
    cblas_dger(CblasRowMajor, out->dim, out->dim, weight, x, 1, x, 1,
               out->dense, out->dim);
  else
    cblas_daxpy(out->dim, sqrt(weight), x, 1, out->loadings + out->used++,
                out->rank);
}

void covariance_add_diagonal(covariance *out, int j, double value) {
  (out->dense != NULL ? dense_row(out, j) : out->own)[j] += value;
}

void covariance_rescale(covariance *out, const double *sd) {
  for (int j = 0; j < out->dim; j++) {
    for (int k = 0; out->dense != NULL && k < out->dim; k++)
      dense_row(out, j)[k] *= sd[j] * sd[k];
    if (out->dense != NULL)
      continue;
    cblas_dscal(out->rank, sd[j], loadings_of(out, j), 1);
    out->own[j] *= sd[j] * sd[j];
  }
}

/* The rows of `right` are followed by room for a square of the factors. */
matrix covariance_new_root(arena *memory, const covariance *self) {
  const size_t dim = (size_t)self->dim, rank = (size_t)self->rank;
  if (self->dense != NULL)
    return (matrix){self->dim, self->dim, true,
                    .values = ARENA_NEW(memory, double, (dim * dim))};
  return (matrix){
      self->dim,      self->dim,
      true,           ARENA_NEW(memory, double, dim),
      true,           self->rank,
      self->loadings, ARENA_NEW(memory, double, ((dim + rank) * rank))};
}

/* This is Kalman's filter. `unknown` is the covariance of the factors given the
 * variables so far, and each variable's gain is its row of `right`. */
static bool factorise_by_factors(matrix *root, const covariance *self) {
  const int rank = self->rank;
  double *unknown = root->right + (size_t)self->dim * rank;
  for (int k = 0; k < rank * rank; k++)
    unknown[k] = k % (rank + 1) == 0;
  bool definite = true;
  for (int j = 0; j < self->dim; j++) {
    const double *loadings = loadings_of(self, j);
    double *gain = root->right + (size_t)j * rank;
    for (int k = 0; k < rank; k++)
      gain[k] = row_dot(unknown + (size_t)k * rank, loadings, rank);
    const double pivot = self->own[j] + fmax(row_dot(gain, loadings, rank), 0);
    definite &= self->own[j] > 0;
    root->values[j] = pivot > 0 ? sqrt(pivot) : 1 / sqrt(TINY);
    cblas_dscal(rank, 1 / root->values[j], gain, 1);
    for (int k = 0; k < rank; k++)
      vector_add(unknown + (size_t)k * rank, -gain[k], gain, rank);
  }
  return definite;
}

bool covariance_factorise(matrix *root, const covariance *self) {
  if (self->dense == NULL)
    return factorise_by_factors(root, self);
  const size_t dim = (size_t)self->dim;
  for (size_t j = 0; j < dim; j++)
    memcpy(root->values + j * dim, self->dense + j * dim,
           (j + 1) * sizeof(double));
  return cholesky_factorise(root->values, self->dim);
}

status covariance_root(matrix *out, arena *memory, const covariance *self) {
  *out = covariance_new_root(memory, self);
  TRY(arena_status(memory));
  return covariance_factorise(out, self) ? STATUS_OK
                                         : STATUS_NOT_POSITIVE_DEFINITE;
}
