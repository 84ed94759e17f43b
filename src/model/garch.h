/* GARCH(1,1) with a constant mean and Student t innovations of unit variance:
 * variance = omega + alpha * shock^2 + beta * variance, both of the day before.
 */
#ifndef SISRISK_MODEL_GARCH_H
#define SISRISK_MODEL_GARCH_H

#include <stddef.h>

enum {
  GARCH_MEAN,
  GARCH_OMEGA,
  GARCH_ALPHA,
  GARCH_BETA,
  GARCH_DF,
  GARCH_PARAMETERS
};

/* Before the first day, both the variance and the squared shock are the mean of
 * the squared shocks. */
double garch_log_likelihood(const double *parameters, const double *x,
                            size_t count, double *gradient);

#endif
