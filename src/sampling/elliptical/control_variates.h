/* Control variates for lines, whose responses vary mostly with how far each
 * asset lies from the centre line.
 *
 * Each asset's variate is affine in xi, a standard multivariate t. Scaled, its
 * part u is a coordinate of a uniform point on a sphere, and so has known
 * moments. The controls are the powers of each u, times those of s = df / (df +
 * |xi|^2). They take out what spreads over all coordinates, which Sobol points
 * cannot. */
#ifndef SISRISK_SAMPLING_ELLIPTICAL_CONTROL_VARIATES_H
#define SISRISK_SAMPLING_ELLIPTICAL_CONTROL_VARIATES_H

#include "numeric/rows.h"

typedef struct control_variates {
  int assets, count; /* no controls if `count` is 0 */
  int statistics;    /* the number of sums that a fit needs */
  double df;
  double *centre, *per_sd; /* of each asset's variate */
  double *means;
  double *slopes; /* of the tail probability */
  /* The excess and the density take the same fitted value, times these. */
  double excess_share, density_share;
  bool usable, fitted;
} control_variates;

status controls_init(control_variates *out, arena *memory, int assets,
                     double df);
/* Sets each asset's centre and scale. `base` holds the variates at xi = 0, and
 * then at each unit vector. */
void controls_calibrate(control_variates *self, const double *base);

/* Fills a row for each control, less its mean. `norm` is |xi|^2. */
void controls_draw(const control_variates *self, double *out,
                   const double *base, const double *norm, int count);
void controls_apply(const control_variates *self, double *responses,
                    const double *controls, int count);

/* The slopes are fitted by least squares, from sums over the draws. `spare` has
 * room for `statistics` numbers. */
void controls_observe(const control_variates *self, double *statistics,
                      const double *controls, const double *responses,
                      int count);
void controls_fit(control_variates *self, const double *statistics,
                  double *spare);

#endif
