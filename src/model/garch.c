#include "model/garch.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

void garch_log_likelihood(likelihood *out, const double *parameters,
                          const double *x, size_t count) {
  const double mean = parameters[GARCH_MEAN], beta = parameters[GARCH_BETA],
               df = parameters[GARCH_DF];
  const double constant = gsl_sf_lnpoch(df / 2, 0.5) - log(M_PI * (df - 2)) / 2;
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
  for (size_t t = 0; t < count; t++) {
    const double impact =
        parameters[GARCH_ALPHA] + parameters[GARCH_GAMMA] * fell;
    const double news[GARCH_DF] = {-2 * impact * shock, 1, square,
                                   fell * square, variance};
    variance = parameters[GARCH_OMEGA] + impact * square + beta * variance;
    shock = x[t] - mean;
    square = shock * shock;
    fell = shock < 0;
    const double e_weight = (df + 1) / ((df - 2) * variance + square),
                 stretch = e_weight * square - 1;
    const double log_kernel = log(1 + square / ((df - 2) * variance));
    double score[GARCH_PARAMETERS];
#pragma GCC unroll 5
    for (int k = 0; k < GARCH_DF; k++) {
      by[k] = news[k] + beta * by[k];
      score[k] = stretch / (2 * variance) * by[k];
    }
    score[GARCH_MEAN] += e_weight * shock;
    score[GARCH_DF] = (gap - log_kernel + stretch / (df - 2)) / 2;
    likelihood_add(&sum, constant - (log(variance) + (df + 1) * log_kernel) / 2,
                   score, GARCH_PARAMETERS);
  }
  *out = sum;
}
