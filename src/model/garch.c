#include "model/garch.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#include "numeric/rows.h"

#define SIMD_KERNELS "model/garch_kernels.h"
#include "numeric/simd_each.h"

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
    for (int j = 0; j < GARCH_PARAMETERS; j++) {
      sum.gradient[j] += row_sum(ROW(scores, j), size);
      for (int k = 0; k <= j; k++)
        sum.information[j][k] += row_dot(ROW(scores, j), ROW(scores, k), size);
    }
  }
  /* The vector logarithm takes any bits for a number. */
  sum.value = isfinite(variance) && variance > 0 ? sum.value : NAN;
  *out = sum;
}
