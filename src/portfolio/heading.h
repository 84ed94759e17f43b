/* Where the large losses lie under a t copula.
 *
 * The variates are T = L X with X spherical, so X's coordinate along any unit
 * vector is Student's t. A heading is such a vector, and the radius along it at
 * which the loss passes a target. */
#ifndef SISRISK_HEADING_H
#define SISRISK_HEADING_H

#include "engine/sampler.h"
#include "portfolio/factor_loss.h"

typedef struct heading {
  double radius;
  double *direction; /* of X */
  double *image;     /* of T: L times the direction */
} heading;

/* Work space for evaluating the loss at chosen points. */
typedef struct probe {
  const factor_loss *loss;
  const copula *joint;
  double *variates, *losses;
  double *gradient; /* by T, where the last heading was found */
  double *spare;
} probe;

status probe_init(probe *out, arena *memory, const factor_loss *loss);
status heading_init(heading *out, arena *memory, int dim);

/* Normalises the direction, and sets its image. */
void heading_complete(heading *line, const copula *joint);

/* The heading along which the loss rises fastest at the target. The radius
 * comes from the target's probability where that is known. An unknown threshold
 * is set to the loss at the radius. */
void heading_find(heading *out, probe *space, target *point);

/* Turns a heading as little as it can, until every asset's loss rises along it.
 * Returns the cosine of that turn. */
double heading_confine(heading *line, probe *space);

/* The radius at which the loss along `image` first passes the threshold, among
 * those with logits from `low` to `high`. If it never does, `reached` is false
 * and the radius is that of the largest loss. */
void probe_crossing(probe *space, const double *image, double threshold,
                    double low, double high, double *radius, bool *reached);

#endif
