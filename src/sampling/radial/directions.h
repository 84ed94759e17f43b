/* An importance density for directions: the projected normal distribution.
 *
 * A direction is Y / |Y|, where Y is normal with independent coordinates. Its
 * mean leans the directions towards a linear loss, and its scales towards the
 * axes on which a loss is convex. Its tails are thin, so it is mixed with a
 * broad one that lies much nearer to the uniform distribution. */

#ifndef SISRISK_SAMPLING_RADIAL_DIRECTIONS_H
#define SISRISK_SAMPLING_RADIAL_DIRECTIONS_H

#include "numeric/rows.h"
#include "numeric/table.h"

/* The share of the broad component. A larger one wastes draws, and a smaller
 * one leaves large weights on the edges of the tail. */
#define DIRECTIONS_BROAD_SHARE 0.1

typedef struct directions {
  int dim;
  double *mean, *sd;
  double *lean; /* the unit vector along mean / sd, or the first axis */
} directions;

/* The caller must check the arena's status. */
directions directions_new(arena *memory, int dim);

/* The function of b that the density needs in this dimension:
 * log E exp(b R), where R has the chi distribution. */
status directions_table(table *out, arena *memory, int dim);

/* Makes unit vectors from standard normals, by the fitted or the `broad`
 * component. Each gets the mixture's likelihood ratio against the uniform
 * distribution. The normals are first turned, so that the first of them, which
 * Sobol points cover best, runs along `lean`. They are left as the fitted
 * component would have had them. */
void directions_draw(const directions *self, const table *chi_cumulant,
                     bool broad, double *units, double *weight, double *normals,
                     int count);

/* The number of sums that a fit needs. */
static inline int directions_statistics(int dim) { return 2 + 2 * dim; }
/* Adds to those sums the draws that came from these normals, each with
 * its `value`: its weight times what it adds to the estimate. */
void directions_observe(const directions *self, double *sums,
                        const double *normals, const double *value, int count);
/* A step of the cross-entropy method, shrunk where the sums show only noise. */
void directions_fit(directions *self, const double *sums);
/* To be called after the mean or the scales have changed. */
void directions_refresh(directions *self);

#endif
