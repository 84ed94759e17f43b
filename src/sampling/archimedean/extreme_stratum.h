/* The draws of an Archimedean copula whose extreme x lies between two bounds
 * (Arbenz et al. 2018, section 4); see given_extreme.h for the notation.
 *
 * Given the frailty V, the stratum has a probability p(V) in closed form, and
 * the extreme's depth is a truncated exponential. Given the stratum, the
 * uniform that V is the quantile of has a density in proportion to p(V). That
 * uniform is drawn by inversion from a fine step function close to p, and is
 * weighted by p(V) over the step's height. So the weights are near 1, there is
 * no rejection, and every family is treated alike. */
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
  double inner, outer; /* bounds on log x, which may be infinite */
  double *cumulative;  /* the step function's integral at each edge */
} extreme_stratum;

/* The grid is fine out to this logit. */
status frailty_grid_build(frailty_grid *out, arena *memory, const copula *joint,
                          double depth);
status extreme_stratum_build(extreme_stratum *self, arena *memory,
                             const frailty_grid *grid);
/* The step function's whole integral. The weights correct for its small
 * difference from the true probability. */
double extreme_stratum_probability(const extreme_stratum *self,
                                   const frailty_grid *grid);

/* Turns 2 + dim rows of uniforms into weights, and in their place into the log
 * of the frailty, the extreme variate, and all the variates. */
void extreme_stratum_draw(const extreme_stratum *self, const frailty_grid *grid,
                          double *uniforms, double *weight, int count);

#endif
