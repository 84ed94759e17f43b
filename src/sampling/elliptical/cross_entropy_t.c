#include "sampling/elliptical/cross_entropy_t.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

/* A full shape costs dim^2 operations a draw, and has as many parameters to
 * fit. Above this dimension only a common scale is fitted. */
enum { MOST_SHAPED = 32 };
/* The most that one step may change the scale by. With more, one heavy draw
 * could ruin the density, and with less the rounds may not get there. */
static const double most_growth = 2;

/* Sobol points gain most if the responses fade toward the edge of the cube, so
 * the density is made wider than its fit, by this over the squared dimension.
 * That halves the variance on five assets. In many dimensions any widening
 * makes the weights uneven. */
static const double widening = 2, most_widening = 0.125;

/* Sums over the draws. From SUM_E_WEIGHT on they are weighted by the E-step
 * weight, and by the value less its mean: the rest is known without noise. */
enum { SUM_VALUE, SUM_DEVIATION, SUM_E_WEIGHT, SUM_NORM, SUM_FIRST };

status fitted_t_init(fitted_t *out, arena *memory, int dim, double df) {
  const int shaped = dim <= MOST_SHAPED ? dim : 0;
  *out = (fitted_t){dim, SUM_FIRST + dim + shaped * shaped, df,
                    .location = ARENA_NEW(memory, double, dim)};
  out->shape = (matrix){shaped, shaped, true,
                        .values = ARENA_NEW(memory, double, (shaped * shaped))};
  return arena_status(memory);
}

void fitted_t_reset(fitted_t *density, double scale) {
  const int shaped = density->shape.rows;
  memset(density->location, 0, density->dim * sizeof(double));
  for (int i = 0; i < shaped * shaped; i++)
    density->shape.values[i] = i % (shaped + 1) == 0;
  density->scale = scale;
  density->log_determinant = density->dim * log(scale);
}

void fitted_t_draw(const fitted_t *density, double *out, const double *xi,
                   int count) {
  rows_transform(out, &density->shape, xi, count);
  const double *shaped = density->shape.rows > 0 ? out : xi;
  for (int j = 0; j < density->dim; j++)
    row_affine(ROW(out, j), density->scale, ROW(shaped, j),
               density->location[j], count);
}

void fitted_t_observe(const fitted_t *density, double *statistics,
                      const double *xi, const double *norm, const double *value,
                      int count) {
  const int dim = density->dim, shaped = density->shape.rows;
  double *first = statistics + SUM_FIRST, *second = first + dim;
  BLOCK_ROW(e_weight);
  BLOCK_ROW(term);
  const double total = row_sum(value, count);
  row_affine(e_weight, 1, value, -total / count, count);
  statistics[SUM_VALUE] += total;
  statistics[SUM_DEVIATION] += row_dot(e_weight, e_weight, count);
  row_affine(term, 1 / (density->df + dim), norm,
             density->df / (density->df + dim), count);
  row_invert(term, term, count);
  row_multiply(e_weight, e_weight, term, count);
  statistics[SUM_E_WEIGHT] += row_sum(e_weight, count);
  statistics[SUM_NORM] += row_dot(e_weight, norm, count);
  for (int j = 0; j < dim; j++) {
    row_multiply(term, e_weight, ROW(xi, j), count);
    first[j] += row_sum(term, count);
    for (int k = 0; shaped > 0 && k <= j; k++)
      second[j * dim + k] += row_dot(term, ROW(xi, k), count);
  }
}

/* The James-Stein factor for a step, given the squared size that noise alone
 * would have. */
static double shrinkage(double squared_size, double noise) {
  return squared_size > noise ? 1 - noise / squared_size : 0;
}

/* Multiplies the shape by the Cholesky factor of the scatter matrix, which is
 * first divided by its mean eigenvalue and shrunk towards the identity. */
static void reshape(fitted_t *density, const double *second, double per_value,
                    double mean, double noise) {
  const int dim = density->dim;
  double scatter[MOST_SHAPED * MOST_SHAPED] = {0}, size = 0;
  for (int j = 0; j < dim; j++)
    for (int k = 0; k <= j; k++) {
      scatter[j * dim + k] =
          (per_value * second[j * dim + k] + (j == k)) / mean - (j == k);
      size += (j == k ? 1 : 2) * pow(scatter[j * dim + k], 2);
    }
  /* The second limit keeps every eigenvalue above a half. */
  const double kept =
      fmin(shrinkage(size, noise * dim * dim), 0.5 / sqrt(size));
  for (int i = 0; i < dim * dim; i++)
    scatter[i] = kept * scatter[i] + (i % (dim + 1) == 0);
  gsl_matrix_view view = gsl_matrix_view_array(scatter, dim, dim);
  if (gsl_linalg_cholesky_decomp1(&view.matrix) != GSL_SUCCESS)
    return;
  cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit,
              dim, dim, 1, scatter, dim, density->shape.values, dim);
  for (int j = 0; j < dim; j++)
    density->log_determinant += log(scatter[j * dim + j]);
}

void fitted_t_fit(fitted_t *density, const double *statistics) {
  const int dim = density->dim;
  const double per_value = 1 / statistics[SUM_VALUE];
  const double e_weight = 1 + per_value * statistics[SUM_E_WEIGHT];
  const double mean = 1 + per_value * statistics[SUM_NORM] / dim;
  const double noise = statistics[SUM_DEVIATION] * per_value * per_value;
  if (!(e_weight > 0 && mean > 0 && isfinite(e_weight + mean + noise)))
    return;
  const double *first = statistics + SUM_FIRST;
  const double size = pow(per_value * cblas_dnrm2(dim, first, 1), 2);
  const double step =
      shrinkage(size, noise * dim) * per_value / e_weight * density->scale;
  if (density->shape.rows == 0) {
    cblas_daxpy(dim, step, first, 1, density->location, 1);
  } else {
    cblas_dgemv(CblasRowMajor, CblasNoTrans, dim, dim, step,
                density->shape.values, dim, first, 1, 1, density->location, 1);
    reshape(density, first + dim, per_value, mean, noise);
  }
  const double wider = 1 + fmin(widening / (dim * dim), most_widening);
  const double growth =
      clamp(wider * sqrt(mean / e_weight), 1 / most_growth, most_growth);
  density->scale *= growth;
  density->log_determinant += dim * log(growth);
}
