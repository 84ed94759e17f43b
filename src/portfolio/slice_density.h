/* An importance density for the part W of a spherical t that lies across a
 * line: a multivariate t, fitted by cross-entropy.
 *
 * W is location + factor * xi, where xi is a standard multivariate t. */
#ifndef SISRISK_SLICE_DENSITY_H
#define SISRISK_SLICE_DENSITY_H

#include "numeric/rows.h"
#include "numeric/status.h"

typedef struct slice_density {
  int dim;
  double df;
  double *location;
  double scale; /* the factor is scale * shape */
  matrix shape; /* without rows, and so the identity, in many dimensions */
  double log_determinant;
} slice_density;

status slice_density_init(slice_density *out, arena *memory, int dim,
                          double df);

/* Centres it on 0, the same in all directions. */
void slice_density_reset(slice_density *density, double scale);

void slice_density_draw(const slice_density *density, double *out,
                        const double *xi, int count);

/* The number of sums that a fit needs. */
int slice_density_statistics(const slice_density *density);

/* Adds draws to the sums. `value` is what each adds to the estimate, and `norm`
 * the squared length of its xi. */
void slice_density_observe(const slice_density *density, double *statistics,
                           const double *xi, const double *norm,
                           const double *value, int count);

/* One step of the EM algorithm towards the density in proportion to value. */
void slice_density_fit(slice_density *density, const double *statistics);

#endif
