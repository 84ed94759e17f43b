#include "model/student.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

void student_log_likelihood(likelihood *out, const double *parameters,
                            const double *x, size_t count) {
  const double per_scale = exp(-parameters[1]), df = exp(parameters[2]);
  const double constant =
      -gsl_sf_lnbeta(df / 2, 0.5) - parameters[2] / 2 - parameters[1];
  const double gap = gsl_sf_psi((df + 1) / 2) - gsl_sf_psi(df / 2);
  likelihood sum = {0};
  for (size_t i = 0; i < count; i++) {
    const double y = (x[i] - parameters[0]) * per_scale;
    const double log_kernel = log(1 + y * y / df);
    const double e_weight = (df + 1) * y / (df + y * y),
                 stretch = e_weight * y - 1;
    const double score[] = {e_weight * per_scale, stretch,
                            (df * (gap - log_kernel) + stretch) / 2};
    likelihood_add(&sum, constant - (df + 1) / 2 * log_kernel, score, 3);
  }
  *out = sum;
}
