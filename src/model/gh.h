/* The generalised hyperbolic density and its likelihood. */
#ifndef SISRISK_MODEL_GH_H
#define SISRISK_MODEL_GH_H

#include <stddef.h>

#include "model/likelihood.h"
#include "numeric/bessel.h"

enum { GH_PARAMETERS = 5 };

typedef struct gh_parameters {
  double lambda, alpha, beta, delta, mu;
} gh_parameters;

typedef struct gh_density {
  gh_parameters parameters;
  double log_alpha;
  bessel_curve bessel;
} gh_density;

bool gh_valid(const gh_parameters *p);

/* The edge of the family at which one tail is a power. It has a kernel and a
 * typical mixing variable, but no likelihood here. */
bool gh_is_skewed_t(const gh_parameters *p);

/* X is mu + beta W + sqrt(W) Z. This is the mode of log W, exponentiated. */
double gh_typical_mixing(const gh_parameters *p);

void gh_density_init(gh_density *density, const gh_parameters *p);

/* The log density at mu + deviation, up to a constant. */
void gh_log_kernels(gh_density *density, double *out, const double *deviation,
                    int count);

/* The parameters are in their order above. The derivative by lambda costs as
 * much as all the rest, and is left at zero unless `free_lambda`. */
void gh_log_likelihood(likelihood *out, const gh_parameters *p, const double *x,
                       size_t count, bool free_lambda);

/* The normal inverse Gaussian's likelihood in the logs of its two decay rates
 * and of delta, and in mu. */
typedef struct sample {
  const double *values;
  int count;
} sample;
enum { NIG_COORDINATES = 4 };
void nig_in_coordinates(likelihood *out, const double *theta, const void *data);

#endif
