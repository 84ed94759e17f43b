/* Mixtures of importance densities for normals Z and a t copula's divisor S.
 *
 * A draw's weight is one over the sum of each component's share times its
 * density over the model's (Hesterberg 1995), whichever of them drew it. */
#ifndef SISRISK_SAMPLING_COMMON_MIXTURE_H
#define SISRISK_SAMPLING_COMMON_MIXTURE_H

#include "numeric/rows.h"

/* Z has the mean (shift + shift_by_divisor * S) along a unit vector, which is
 * `orientation` times `direction`. The two scales multiply Z's noise and S. */
typedef struct component {
  double share;
  const double *direction;
  double orientation;
  double shift, shift_by_divisor;
  double normal_scale, divisor_scale;
} component;

/* The draws, as far as all components need them. */
typedef struct mixture_draws {
  int dim, count;
  const double *norm; /* the squared length of Z */
  double df;
  const double *divisor; /* NULL if there is none */
} mixture_draws;

component shifted_component(double share, const double *direction,
                            double shift);
/* The defensive density: Z is so wide that `radius` is typical in every
 * direction, for the losses that no other component foresees. */
component wide_component(double share, double radius, int dim);
/* Moves standard normals to a component without `shift_by_divisor`. */
void component_move(const component *member, double *normals, int dim,
                    int count);

/* Adds a component to `density`. `along` is Z times its direction. */
void mixture_add(double *density, const component *member,
                 const mixture_draws *at, const double *along);
/* Adds the model's density times exp(s * statistic - cumulant). */
void mixture_add_tilt(double *density, double share, double s, double cumulant,
                      const double *statistic, int count);

#endif
