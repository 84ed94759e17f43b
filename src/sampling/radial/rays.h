/* The tail along rays from the origin, in an elliptical or a linear model.
 *
 * The model's variates are a radius times a vector that depends only on a
 * direction, and the two are independent. Along a ray the tail is taken to be
 * all that lies beyond the root of loss = threshold, whose probability is
 * known. One more point on each side of the root corrects for whatever that
 * misses. So the estimate has no bias, however often the loss rises and falls.
 */

#ifndef SISRISK_SAMPLING_RADIAL_RAYS_H
#define SISRISK_SAMPLING_RADIAL_RAYS_H

#include "model/line_law.h"
#include "sampling/common/request.h"

typedef struct radial_space {
  const sampler_request *request;
  int dim;
  double usual; /* the radius is this times exp(y) ... */
  line_law law; /* ... where y has this law */
  double *axis; /* the direction of most variance, or NULL for the first axis */
  double origin; /* the loss there */
} radial_space;

typedef struct rays {
  const radial_space *space;
  int count;
  double *variates; /* at radius 1 */
  const double *weight;
  double *scratch;
} rays;

status radial_space_init(radial_space *out, arena *memory,
                         const sampler_request *request);
int rays_scratch_rows(const sampler_request *request);

/* Sets the variates from unit directions, which are overwritten. */
void rays_point(const rays *bundle, double *units);
void rays_losses(const rays *bundle, double *losses, const double *radius);

/* Fills the TAIL_RESPONSES rows, and the block's parts if they are wanted. The
 * search starts at `guess`, and leaves the `root`s. `uniforms` has a row for
 * each of the two further points. Returns the probability that they corrected.
 */
double rays_respond(const rays *bundle, double threshold, double guess,
                    const double *uniforms, double *responses, double *root,
                    block *draws);

#endif
