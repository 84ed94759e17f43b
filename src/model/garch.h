/* The GARCH(1,1) of Glosten, Jagannathan and Runkle (1993), with a constant
 * mean and Student t innovations of unit variance. The next variance is omega +
 * (alpha + gamma (shock < 0)) shock^2 + beta variance. */
#ifndef SISRISK_MODEL_GARCH_H
#define SISRISK_MODEL_GARCH_H

#include <stddef.h>

#include "model/likelihood.h"

enum {
  GARCH_MEAN,
  GARCH_OMEGA,
  GARCH_ALPHA,
  GARCH_GAMMA,
  GARCH_BETA,
  GARCH_DF,
  GARCH_PARAMETERS
};

/* The variance and the squared shock both start at the mean squared shock,
 * which is as likely a fall as a rise. */
void garch_log_likelihood(likelihood *out, const double *parameters,
                          const double *x, size_t count);

#endif
