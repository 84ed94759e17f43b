/* Where the large losses lie under a t copula.
 *
 * The variates are T = L X with X spherical, so X's coordinate along any unit
 * vector is Student's t. A design point is such a vector, the important
 * direction, and the radius along it at which the loss passes a target. */
#ifndef SISRISK_SAMPLING_ELLIPTICAL_DESIGN_POINT_H
#define SISRISK_SAMPLING_ELLIPTICAL_DESIGN_POINT_H

#include <math.h>

#include "sampling/common/copula_loss.h"

typedef struct design_point {
  double radius;
  double *direction; /* of X */
  double *image;     /* of T: L times the direction */
} design_point;

/* Work space for evaluating the loss at chosen points. */
typedef struct design_search {
  copula_loss loss;
  const copula *joint;
  ray_space rays;
  void (*check_in)(void);
  double *gradient; /* by T, at the last design point */
  double *spare;
} design_search;

status design_search_init(design_search *out, arena *memory,
                          const sampler_request *request);
/* The caller must check the arena's status. */
design_point design_point_new(arena *memory, int dim);

/* The S at which Z = radius * S, on the tail's boundary, is typical. */
static inline double typical_mixing(const copula *joint, double radius) {
  const double df = joint->df;
  return isinf(df) ? 1 : sqrt(df) / hypot(sqrt(df), radius);
}

/* Moves the radius to where the loss first passes the threshold. Returns false
 * if it never does. */
bool design_point_cross(design_point *design, design_search *space,
                        double threshold);

/* The point whose direction is that of the loss's gradient there. The radius
 * comes from the target's probability where that is known. An unknown threshold
 * is set to the loss at the radius. */
void design_point_find(design_point *out, design_search *space, target *point);

/* Turns the direction as little as it can, until every asset's loss rises along
 * it. Returns the cosine of that turn. */
double design_point_confine(design_point *design, design_search *space);

/* Where the loss along `image` first passes the threshold, among the radii with
 * logits from `low` to `high`. */
crossing design_search_crossing(design_search *space, const double *image,
                                double threshold, double low, double high);

#endif
