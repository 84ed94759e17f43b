#include "model/dcc.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "numeric/rows.h"

/* The rows of a block of pairs. A pair that a day lacks has `known` 0. */
enum {
  KNOWN,
  SCORES,
  VARIATES = SCORES + 2,
  TARGET = VARIATES + 2,
  Q11,
  Q22,
  Q12,
  DETERMINANTS,
  KERNELS,
  PAIR_ROWS
};
/* A product of so many days stays finite, and needs only one logarithm. */
enum { DAYS_A_LOGARITHM = 8 };

#define SIMD_KERNELS "model/dcc_kernels.h"
#include "numeric/simd_each.h"

/* The assets that a day has, followed by those that it lacks. */
typedef struct gaps {
  int known, *order;
} gaps;

/* Returns whether they differ from the day before. */
static bool find_gaps(gaps *day, const double *scores, int dim) {
  bool changed = false;
  int known = 0;
  for (int j = 0, last = dim; j < dim; j++) {
    int *place = day->order + (isnan(scores[j]) ? --last : known++);
    changed |= *place != j;
    *place = j;
  }
  changed |= known != day->known;
  day->known = known;
  return changed;
}

/* The Cholesky factor of some rows and columns of a matrix, or their inverse.
 */
static status factorise(double *out, const double *whole, int dim,
                        const int *which, int count, bool invert) {
  for (int i = 0; i < count; i++)
    for (int k = 0; k < count; k++)
      out[i * count + k] = whole[which[i] * dim + which[k]];
  gsl_matrix_view view = gsl_matrix_view_array(out, count, count);
  if (!cholesky_factorise(out, count) ||
      (invert && gsl_linalg_cholesky_invert(&view.matrix) != GSL_SUCCESS))
    return STATUS_NOT_POSITIVE_DEFINITE;
  return STATUS_OK;
}

/* The log density of a multivariate t at a squared distance, but for the
 * determinant. */
static double log_kernel(double df, int dim, double distance) {
  return isinf(df) ? -distance / 2 : -(df + dim) / 2 * log1p(distance / df);
}

static double log_constant(double df, int dim) {
  return isinf(df)
             ? -dim * log(2 * M_PI) / 2
             : gsl_sf_lnpoch(df / 2, dim / 2.0) - dim * log(df * M_PI) / 2;
}

static double day_density(const dcc *model, const gaps *day,
                          const double *factor, const double *q,
                          const double *variates, double *spare) {
  const int count = day->known;
  double total = log_constant(model->df, count);
  for (int i = 0; i < count; i++) {
    const int j = day->order[i];
    const double sd = sqrt(q[j * model->dim + j]);
    spare[i] = sd * variates[j];
    total += log(sd / factor[i * count + i]);
  }
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, count,
              factor, count, spare, 1);
  return total +
         log_kernel(model->df, count, cblas_ddot(count, spare, 1, spare, 1));
}

/* Given the others, missing normals have the covariance that is the inverse of
 * their block of the precision matrix. */
static void impute(double *s, const gaps *day, const double *precision,
                   const double *covariance, double *spare, int dim) {
  const int *missing = day->order + day->known, count = dim - day->known;
  for (int i = 0; i < count; i++)
    s[missing[i]] = 0;
  for (int i = 0; i < count; i++)
    spare[i] = cblas_ddot(dim, precision + (size_t)missing[i] * dim, 1, s, 1);
  for (int i = 0; i < count; i++)
    s[missing[i]] =
        -cblas_ddot(count, covariance + (size_t)i * count, 1, spare, 1);
}

static void update(double *q, const dcc *model, const double *s,
                   const gaps *day, const double *covariance) {
  const int dim = model->dim, *missing = day->order + day->known,
            count = dim - day->known;
  const double alpha = model->alpha, beta = model->beta;
  vector_add(q, beta - 1, q, dim * dim);
  vector_add(q, 1 - alpha - beta, model->target, dim * dim);
  for (int i = 0; i < dim; i++)
    vector_add(q + (size_t)i * dim, alpha * s[i], s, dim);
  for (int i = 0; i < count; i++)
    for (int k = 0; k < count; k++)
      q[missing[i] * dim + missing[k]] += alpha * covariance[i * count + k];
}

status dcc_filter(double *q, double *log_density, arena *memory,
                  const dcc *model, const dcc_data *data) {
  const int dim = model->dim;
  const size_t size = (size_t)dim * dim;
  const bool moves = model->alpha > 0 || model->beta > 0;
  gaps day = {-1, ARENA_NEW(memory, int, dim)};
  double *factor = ARENA_NEW(memory, double, size),
         *precision = ARENA_NEW(memory, double, size),
         *covariance = ARENA_NEW(memory, double, size),
         *s = ARENA_NEW(memory, double, dim),
         *spare = ARENA_NEW(memory, double, dim);
  int *all = ARENA_NEW(memory, int, dim);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  for (int j = 0; j < dim; j++)
    all[j] = j;
  for (size_t t = 0; t < (size_t)data->days; t++) {
    memory->check_in();
    memcpy(s, data->scores + t * dim, dim * sizeof(double));
    const bool changed = find_gaps(&day, s, dim);
    if (day.known == 0)
      continue;
    if (data->variates != NULL) {
      if (changed || moves)
        TRY(factorise(factor, q, dim, day.order, day.known, false));
      *log_density +=
          day_density(model, &day, factor, q, data->variates + t * dim, spare);
    }
    if (!moves)
      continue;
    if (day.known < dim && precision[0] == 0)
      TRY(factorise(precision, model->target, dim, all, dim, true));
    if (day.known < dim && changed)
      TRY(factorise(covariance, precision, dim, day.order + day.known,
                    dim - day.known, true));
    impute(s, &day, precision, covariance, spare, dim);
    update(q, model, s, &day, covariance);
  }
  return STATUS_OK;
}

/* Fills a day's rows, and returns what needs no correlation. */
static double read_day(double *rows, const dcc_ranks *data, const int *day,
                       const int *pairs, int count, double constant) {
  double total = 0;
  for (int k = 0; k < count; k++, pairs += 2) {
    const int first = day[pairs[0]] - 1, second = day[pairs[1]] - 1;
    rows[k] = first >= 0 && second >= 0;
    if (rows[k] == 0)
      continue;
    ROW(rows, SCORES)[k] = data->scores[first];
    ROW(rows, SCORES + 1)[k] = data->scores[second];
    ROW(rows, VARIATES)[k] = data->variates[first];
    ROW(rows, VARIATES + 1)[k] = data->variates[second];
    total += constant - (data->margins[first] + data->margins[second]);
  }
  return total;
}

double dcc_pair_likelihood(const dcc *model, const dcc_ranks *data,
                           const int *pairs, int count) {
  double rows[PAIR_ROWS * BLOCK_STRIDE] = {0}, total = 0;
  double *determinants = ROW(rows, DETERMINANTS), *kernels = ROW(rows, KERNELS);
  const bool normal = isinf(model->df);
  const double constant = log_constant(model->df, 2);
  for (size_t k = 0; k < (size_t)count; k++) {
    ROW(rows, Q11)[k] = ROW(rows, Q22)[k] = 1;
    ROW(rows, Q12)
    [k] = ROW(rows, TARGET)[k] =
        model->target[pairs[2 * k] * model->dim + pairs[2 * k + 1]];
  }
  for (int t = 0; t < data->days;) {
    row_fill(determinants, 1, count);
    row_fill(kernels, !normal, count);
    for (int k = 0; k < DAYS_A_LOGARITHM && t < data->days; k++, t++) {
      total += read_day(rows, data, data->position + (size_t)t * model->dim,
                        pairs, count, constant);
      SIMD_CALL(add_day, rows, model, count);
    }
    row_log(determinants, determinants, count);
    if (!normal)
      row_log(kernels, kernels, count);
    total -= (row_sum(determinants, count) +
              (normal ? 1 : model->df + 2) * row_sum(kernels, count)) /
             2;
  }
  return total;
}
