#include "model/garch.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

double garch_log_likelihood(const double *parameters, const double *x,
                            size_t count, double *gradient) {
  const double mean = parameters[GARCH_MEAN], alpha = parameters[GARCH_ALPHA];
  const double beta = parameters[GARCH_BETA], df = parameters[GARCH_DF];
  const double n = (double)count;
  double shock = 0, square = 0;
  for (size_t t = 0; t < count; t++) {
    shock += (x[t] - mean) / n;
    square += (x[t] - mean) * (x[t] - mean) / n;
  }
  /* The variance's derivatives follow a recursion like its own. */
  double variance = square, by[GARCH_DF] = {[GARCH_MEAN] = -2 * shock};
  double log_variances = 0, log_kernels = 0, weighted_squares = 0;
  for (int k = 0; k < GARCH_PARAMETERS; k++)
    gradient[k] = 0;
  for (size_t t = 0; t < count; t++) {
    const double news[GARCH_DF] = {-2 * alpha * shock, 1, square, variance};
    variance = parameters[GARCH_OMEGA] + alpha * square + beta * variance;
    shock = x[t] - mean;
    square = shock * shock;
    const double e_weight = (df + 1) / ((df - 2) * variance + square);
    for (int k = 0; k < GARCH_DF; k++) {
      by[k] = news[k] + beta * by[k];
      gradient[k] += (e_weight * square - 1) / (2 * variance) * by[k];
    }
    gradient[GARCH_MEAN] += e_weight * shock;
    weighted_squares += e_weight * square;
    log_variances += log(variance);
    log_kernels += log1p(square / ((df - 2) * variance));
  }
  gradient[GARCH_DF] = (n * (gsl_sf_psi((df + 1) / 2) - gsl_sf_psi(df / 2)) -
                        log_kernels + (weighted_squares - n) / (df - 2)) /
                       2;
  return n * (gsl_sf_lnpoch(df / 2, 0.5) - log(M_PI * (df - 2)) / 2) -
         (log_variances + (df + 1) * log_kernels) / 2;
}
