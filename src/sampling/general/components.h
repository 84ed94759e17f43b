/* Chooses how many components the general sampler's mixture has, and where each
 * starts. A heavily weighted point shows a region that the mixture covers
 * badly. A local search from that starting point finds the region's design
 * point, where a new component is tried. */

#ifndef SISRISK_SAMPLING_GENERAL_COMPONENTS_H
#define SISRISK_SAMPLING_GENERAL_COMPONENTS_H

#include "sampling/general/local_search.h"

/* What one round's fit is given. The sample must have been through em_begin().
 * The fit changes only its densities and its marks of starting points. */
typedef struct fit_input {
  weighted_sample *sample;
  evaluator *loss;
  double radius; /* about how far from the origin the rarest region lies */
  double effective_size; /* of the sample */
  bool last;             /* whether this fit is the final one */
} fit_input;

/* Adds, refits and removes components. Returns false if an important region was
 * left without one, because there are MOST_FITTED already. The caller must
 * check the arena's status, here and below. */
bool components_fit(proposal *density, const fit_input *in);
/* A distant region with corners has ragged edges, where its narrow components
 * seldom draw. This adds a broad defensive component around the largest of
 * them. */
void components_add_broad(proposal *density, arena *memory);
/* Turns a component's first axis to the direction in which the loss changes.
 * The last three arguments are those of find_gradient(). */
void component_orient(t_component *self, evaluator *loss,
                      const weighted_sample *sample, int by, int mean_points);

#endif
