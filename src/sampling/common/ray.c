#include "sampling/common/ray.h"

#include <gsl/gsl_cblas.h>
#include <math.h>

void ray_losses(const ray_space *space, double *out, const double *direction,
                const double *radii, int count) {
  for (int j = 0; j < space->dim; j++)
    row_affine(ROW(space->rows, j), direction == NULL ? 1 : direction[j], radii,
               0, count);
  space->losses(space->data, out, space->rows, count);
}

crossing ray_crossing(const double *losses, const double *radii, int count,
                      double threshold) {
  int best = 0;
  for (int i = 0; i < count && !(losses[best] > threshold); i++)
    if (losses[i] > losses[best])
      best = i;
  crossing found = {losses[best] > threshold, best, radii[best]};
  if (found.reached && best > 0)
    found.radius -= (radii[best] - radii[best - 1]) *
                    (losses[best] - threshold) /
                    (losses[best] - losses[best - 1]);
  return found;
}

crossing ray_scan(const ray_space *space, const double *direction,
                  const double *radii, int count, double threshold) {
  BLOCK_ROW(losses);
  ray_losses(space, losses, direction, radii, count);
  return ray_crossing(losses, radii, count, threshold);
}

double ray_normalise(double *direction, int dim) {
  const double shortest = 1e-303; /* whose reciprocal is finite */
  const double length = cblas_dnrm2(dim, direction, 1);
  if (!(length > shortest && isfinite(length)))
    return 0;
  cblas_dscal(dim, 1 / length, direction, 1);
  return length;
}
