/* Where a loss first passes a threshold along a ray from the origin. */
#ifndef SISRISK_SAMPLING_COMMON_RAY_H
#define SISRISK_SAMPLING_COMMON_RAY_H

#include "numeric/rows.h"

/* The points of a scan. A crossing only places a density, so it can be rough.
 */
enum { RAY_POINTS = 32 };

/* Gives the losses at rows of coordinates, which it may overwrite. */
typedef struct ray_space {
  void (*losses)(const void *data, double *out, double *rows, int count);
  const void *data;
  int dim;
  double *rows;
} ray_space;

/* If the loss never passes the threshold, `reached` is false and this is the
 * point of the largest loss. */
typedef struct crossing {
  bool reached;
  int index; /* the first radius past it */
  double radius;
} crossing;

/* The ray is `radii` times `direction`, or times ones if that is NULL. */
void ray_losses(const ray_space *space, double *out, const double *direction,
                const double *radii, int count);
crossing ray_crossing(const double *losses, const double *radii, int count,
                      double threshold);
crossing ray_scan(const ray_space *space, const double *direction,
                  const double *radii, int count, double threshold);

/* Scales a vector to length 1, and returns the length that it had: 0 if it has
 * no direction. */
double ray_normalise(double *direction, int dim);

#endif
