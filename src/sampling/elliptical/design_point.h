/* Where the large losses lie under a t copula.
 *
 * The variates are T = L X with X spherical, so X's coordinate along any unit
 * vector is Student's t. An important direction is such a vector, and the
 * radius along it at which the loss passes a target. */
#ifndef SISRISK_SAMPLING_ELLIPTICAL_DESIGN_POINT_H
#define SISRISK_SAMPLING_ELLIPTICAL_DESIGN_POINT_H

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
  double *losses;
  void (*check_in)(void);
  double *gradient; /* by T, where the last important direction was found */
  double *spare;
} design_search;

status design_search_init(design_search *out, arena *memory,
                          const request *how);
status design_point_init(design_point *out, arena *memory, int dim);

/* Normalises the direction, and sets its image. */
void design_point_complete(design_point *line, const copula *joint);

/* The deepest logit of a scan, which leaves the tables room past it. */
#define DEEPEST_CROSSING (MARGIN_FULL_DEPTH - 10)

/* The important direction along which the loss rises fastest at the target. The
 * radius comes from the target's probability where that is known. An unknown
 * threshold is set to the loss at the radius. */
void design_point_find(design_point *out, design_search *space, target *point);

/* Turns an important direction as little as it can, until every asset's loss
 * rises along it. Returns the cosine of that turn. */
double design_point_confine(design_point *line, design_search *space);

/* Where the loss along `image` first passes the threshold, among the radii with
 * logits from `low` to `high`. */
crossing design_search_crossing(design_search *space, const double *image,
                                double threshold, double low, double high);

#endif
