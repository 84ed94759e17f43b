/* A ring: the draws of an Archimedean copula whose extreme x lies between two
 * bounds (Arbenz et al. 2018, section 4).
 *
 * Given the frailty, the ring's probability is known. The frailty's own uniform
 * has a density in proportion to that, which a fine step function bounds.
 * Weights near 1 make up the difference, so one method serves every family. */
#ifndef SISRISK_RING_H
#define SISRISK_RING_H

#include "portfolio/extremes.h"

/* The steps' edges, which all rings share. */
typedef struct ring_grid {
  frailty mixing;
  int dim, steps;
  double *uniform, *log_frailty;
} ring_grid;

typedef struct ring {
  side end;
  double inner, outer; /* variates; infinite for no bound */
  double *cumulative;  /* of the step function; the last is about the ring's
                          probability */
} ring;

/* The grid is fine out to this logit. */
status ring_grid_build(ring_grid *out, arena *memory, const copula *joint,
                       double depth);
status ring_build(ring *own, arena *memory, const ring_grid *grid);
double ring_probability(const ring *own, const ring_grid *grid);

/* Turns 2 + dim rows of uniforms into weights, and in their place into the log
 * of the frailty, the extreme variate, and all the variates. */
void ring_draw(const ring *own, const ring_grid *grid, double *uniforms,
               double *weight, int count);

#endif
