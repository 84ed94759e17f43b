/* Chooses how many components the general sampler's mixture has, and where each
 * starts. A heavily weighted point shows a region that the mixture covers
 * badly. A local search from that starting point finds the region's design
 * point, where a new component is tried. */

#ifndef SISRISK_SAMPLING_GENERAL_COMPONENTS_H
#define SISRISK_SAMPLING_GENERAL_COMPONENTS_H

#include "sampling/general/local_search.h"

/* Adds, refits and removes components. The sample must have been through
 * em_begin(), and only its densities and its marks of starting points change.
 * `radius` is about how far out the rarest region lies, and `last` says whether
 * this fit is the final one.
 *
 * Returns false if an important region was left without a component, because
 * there are MOST_FITTED already. The caller must check the arena's status, here
 * and below. */
bool components_fit(proposal *density, weighted_sample *sample, evaluator *loss,
                    double radius, bool last);
/* A distant region with corners has ragged edges, where its narrow components
 * seldom draw. This adds a broad defensive component around the largest of
 * them. */
void components_add_broad(proposal *density, arena *memory);
/* Turns a component's first axis to the direction in which the loss changes.
 * The last three arguments are those of find_gradient(). */
void component_orient(t_component *self, evaluator *loss,
                      const weighted_sample *sample, int by, int mean_points);

#endif
