/* GARCH(1,1) with a constant mean and Student t innovations of unit variance:
 * the next variance is omega + alpha * shock^2 + beta * variance. */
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

/* The variance and the squared shock both start at the mean squared shock. */
double garch_log_likelihood(const double *parameters, const double *x,
                            size_t count, double *gradient);

#endif
