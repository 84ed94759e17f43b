/* An importance density for the part W of a spherical t that lies across a
 * line: a multivariate t, fitted by cross-entropy.
 *
 * W is location + factor * xi, where xi is a standard multivariate t. */
#ifndef SISRISK_SAMPLING_ELLIPTICAL_CROSS_ENTROPY_T_H
#define SISRISK_SAMPLING_ELLIPTICAL_CROSS_ENTROPY_T_H

#include "numeric/rows.h"

typedef struct fitted_t {
  int dim, statistics; /* the latter is the number of sums that a fit needs */
  double df;
  double *location;
  double scale; /* the factor is scale * shape */
  matrix shape; /* without rows, and so the identity, in many dimensions */
  double log_determinant;
} fitted_t;

status fitted_t_init(fitted_t *out, arena *memory, int dim, double df);

/* Centres it on 0, the same in all directions. */
void fitted_t_reset(fitted_t *density, double scale);

void fitted_t_draw(const fitted_t *density, double *out, const double *xi,
                   int count);

/* Adds draws to the sums. `value` is what each adds to the estimate, and `norm`
 * the squared length of its xi. */
void fitted_t_observe(const fitted_t *density, double *statistics,
                      const double *xi, const double *norm, const double *value,
                      int count);

/* One step of the EM algorithm towards the density in proportion to value. */
void fitted_t_fit(fitted_t *density, const double *statistics);

#endif
