/* A stratum: the draws of an Archimedean copula whose extreme x lies between
 * two bounds (Arbenz et al. 2018, section 4).
 *
 * Given the frailty, the stratum's probability is known. The frailty's own
 * uniform has a density in proportion to that, which a fine step function
 * bounds. Weights near 1 make up the difference, whatever the family. */
#ifndef SISRISK_SAMPLING_ARCHIMEDEAN_EXTREME_STRATUM_H
#define SISRISK_SAMPLING_ARCHIMEDEAN_EXTREME_STRATUM_H

#include "sampling/archimedean/given_extreme.h"

/* The steps' edges, which all strata share. */
typedef struct frailty_grid {
  frailty mixing;
  int dim, steps;
  double *uniform, *log_frailty;
} frailty_grid;

typedef struct extreme_stratum {
  side end;
  double inner, outer; /* variates; infinite for no bound */
  double *cumulative;  /* of the step function, up to about its probability */
} extreme_stratum;

/* The grid is fine out to this logit. */
status frailty_grid_build(frailty_grid *out, arena *memory, const copula *joint,
                          double depth);
status extreme_stratum_build(extreme_stratum *own, arena *memory,
                             const frailty_grid *grid);
double extreme_stratum_probability(const extreme_stratum *own,
                                   const frailty_grid *grid);

/* Turns 2 + dim rows of uniforms into weights, and in their place into the log
 * of the frailty, the extreme variate, and all the variates. */
void extreme_stratum_draw(const extreme_stratum *own, const frailty_grid *grid,
                          double *uniforms, double *weight, int count);

#endif
