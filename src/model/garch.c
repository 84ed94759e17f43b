#include "model/garch.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#include "numeric/rows.h"

/* A product of so many days stays finite, and needs only one logarithm. */
enum { DAYS_A_LOGARITHM = 8 };

#define SIMD_KERNELS "model/garch_kernels.h"
#include "numeric/simd_each.h"

static double log_constant(double df) {
  return gsl_sf_lnpoch(df / 2, 0.5) - log(M_PI * (df - 2)) / 2;
}

void garch_log_likelihood(likelihood *out, const double *parameters,
                          const double *x, size_t count) {
  const double mean = parameters[GARCH_MEAN], beta = parameters[GARCH_BETA],
               df = parameters[GARCH_DF];
  const double constant = log_constant(df);
  const double gap = gsl_sf_psi((df + 1) / 2) - gsl_sf_psi(df / 2);
  double shock = 0, square = 0, fell = 0.5;
  for (size_t t = 0; t < count; t++) {
    shock += x[t] - mean;
    square += (x[t] - mean) * (x[t] - mean);
  }
  shock /= (double)count;
  square /= (double)count;
  /* The variance's derivatives follow a recursion like its own. */
  double variance = square, by[GARCH_DF] = {[GARCH_MEAN] = -2 * shock};
  likelihood sum = {0};
  for (size_t first = 0; first < count; first += BLOCK_DRAWS) {
    const int size = (int)fmin(BLOCK_DRAWS, (double)(count - first));
    double scores[GARCH_PARAMETERS * BLOCK_STRIDE] = {0};
    BLOCK_ROW(shocks) = {0};
    BLOCK_ROW(variances) = {0};
    for (int t = 0; t < size; t++) {
      const double impact =
          parameters[GARCH_ALPHA] + parameters[GARCH_GAMMA] * fell;
      const double news[GARCH_DF] = {-2 * impact * shock, 1, square,
                                     fell * square, variance};
#pragma GCC unroll 5
      for (int k = 0; k < GARCH_DF; k++)
        ROW(scores, k)[t] = by[k] = news[k] + beta * by[k];
      variances[t] = variance =
          parameters[GARCH_OMEGA] + impact * square + beta * variance;
      shocks[t] = shock = x[first + t] - mean;
      square = shock * shock;
      fell = shock < 0;
    }
    SIMD_CALL(score_days, scores, variances, shocks, df, gap, size);
    sum.value += size * constant - row_sum(variances, size) / 2;
    likelihood_add_rows(&sum, scores, GARCH_PARAMETERS, size);
  }
  /* The vector logarithm takes any bits for a number. */
  sum.value = isfinite(variance) && variance > 0 ? sum.value : NAN;
  *out = sum;
}

void garch_values(double *out, const double *parameters, int filters,
                  const double *x, size_t count) {
  const double square = row_dot(x, x, (int)count) / (double)count;
  SIMD_CALL(deviances, out, parameters, filters, x, count, square);
  for (int k = 0; k < filters; k++)
    out[k] =
        (double)count * log_constant(ROW(parameters, GARCH_DF)[k]) - out[k] / 2;
}

static double next_variance(const double *parameters, double variance,
                            double square, double fell) {
  return parameters[GARCH_OMEGA] + parameters[GARCH_BETA] * variance +
         (parameters[GARCH_ALPHA] + parameters[GARCH_GAMMA] * fell) * square;
}

double garch_path(double *out, const double *parameters, double first,
                  const double *x, size_t count) {
  double squares = 0, days = 0;
  for (size_t t = 0; isnan(first) && t < count; t++) {
    squares += isnan(x[t]) ? 0 : pow(x[t] - parameters[GARCH_MEAN], 2);
    days += !isnan(x[t]);
  }
  double variance = isnan(first) ? next_variance(parameters, squares / days,
                                                 squares / days, 0.5)
                                 : first * first;
  for (size_t t = 0; t < count; t++) {
    out[t] = sqrt(variance);
    const double shock = x[t] - parameters[GARCH_MEAN];
    if (!isnan(shock))
      variance = next_variance(parameters, variance, shock * shock, shock < 0);
  }
  return sqrt(variance);
}

void garch_in_coordinates(likelihood *out, const double *theta,
                          const void *data) {
  const garch_search *search = data;
  double parameters[GARCH_PARAMETERS],
      chain[LIKELIHOOD_PARAMETERS][LIKELIHOOD_PARAMETERS];
  memcpy(parameters, search->offset, sizeof parameters);
  for (int j = 0; j < search->size; j++) {
    const double value = search->logged[j] ? exp(theta[j]) : theta[j];
    for (int a = 0; a < GARCH_PARAMETERS; a++) {
      const double entry = search->chain[j * GARCH_PARAMETERS + a];
      parameters[a] += entry * value;
      chain[j][a] = search->logged[j] ? entry * value : entry;
    }
  }
  likelihood natural;
  garch_log_likelihood(&natural, parameters, search->x, search->count);
  likelihood_restate(out, &natural, chain[0], search->size, GARCH_PARAMETERS);
  for (int j = 0; j < search->size; j++) {
    const double gap = theta[j] - search->centre[j];
    out->value -= search->precision[j] * gap * gap / 2;
    out->gradient[j] -= search->precision[j] * gap;
    out->information[j][j] += search->precision[j];
  }
}
