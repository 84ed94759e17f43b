/* Mixtures of importance densities for normals Z and a t copula's mixing
 * variable S = sqrt(chi-square / df), which divides them.
 *
 * A draw's weight is one over the sum of each component's share times its
 * density over the model's (Hesterberg 1995), whichever of them drew it. */

#ifndef SISRISK_SAMPLING_COMMON_MIXTURE_H
#define SISRISK_SAMPLING_COMMON_MIXTURE_H

#include "numeric/rows.h"
#include "sampling/common/request.h"

/* A defensive component keeps this much of its proportional draws, whatever the
 * pilot sees. It guards against losses too rare for a pilot, so optimal
 * allocation would otherwise take its draws away. A larger share leaves fewer
 * draws to allocate optimally. */
#define DEFENSIVE_KEPT_SHARE 0.7
/* A loss need not be finite where the weight is below this share of the rarest
 * target's probability. Heavy-tailed components draw points at which a user's
 * function may overflow. With a larger share, dropping those points could bias
 * the estimate visibly. */
#define NEGLIGIBLE_WEIGHT 1e-4

/* Z has the mean (shift + shift_by_mixing * S) along a unit vector, which is
 * `orientation` times `direction`. The two scales multiply Z's noise and S. */
typedef struct component {
  double share;
  const double *direction;
  double orientation;
  double shift, shift_by_mixing;
  double normal_scale, mixing_scale;
} component;

/* The draws, as far as all components need them. */
typedef struct mixture_draws {
  int dim, count;
  const double *norm; /* the squared length of Z */
  double df;
  const double *mixing; /* S, or NULL if there is none */
} mixture_draws;

component shifted_component(double share, const double *direction,
                            double shift);
/* The defensive density: Z is so wide that `radius` is typical in every
 * direction, for the losses that no other component foresees. */
component wide_component(double share, double radius, int dim);
/* Moves standard normals to a component without `shift_by_mixing`. */
void component_move(const component *self, double *normals, int dim, int count);

/* Adds a component to `density`. `along` is Z times its direction. */
void mixture_add(double *density, const component *self,
                 const mixture_draws *at, const double *along);
/* Adds the model's density times exp(s * statistic - cumulant). */
void mixture_add_tilt(double *density, double share, double s, double cumulant,
                      const double *statistic, int count);

/* Makes room for the strata that the request asks for, and for at least one in
 * each of `groups`. */
status mixture_allocate_strata(strata *layout, arena *memory,
                               const sampler_request *request, int groups);
/* Adds a group of strata for a component, unless its share is 0. It gets one
 * stratum, and its share of `spare` more. Each keeps at least the fraction
 * `kept` of its proportional draws. */
void mixture_add_strata(strata *layout, int group, double share, int spare,
                        double kept);

#endif
