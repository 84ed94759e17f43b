/* An importance density for paths on which one asset alone jumps on one day.
 *
 * It covers the losses that the book's daily moves do not show, such as those
 * of a small short position. Call E = df / 2 log(1 + T^2 / df) the energy of
 * the asset's variate T. The model's tail in E is about exp(-E), whatever df
 * is. A jump's energy is a least value plus an exponential with a larger mean.
 */
#ifndef SISRISK_SAMPLING_PATHS_ASSET_JUMPS_H
#define SISRISK_SAMPLING_PATHS_ASSET_JUMPS_H

#include "model/copula.h"
#include "sampling/common/categorical.h"

typedef struct asset_jumps {
  categorical terms; /* each asset's rise, and then its fall */
  int days;
  const margin *variate;
  double share, df;
  double least, least_energy; /* of the size of a jump */
  double per_peak;            /* one over the variate's density at 0 */
} asset_jumps;

typedef struct jump {
  int day, asset;
  double variate;
} jump;

/* The caller must check the arena's status. */
asset_jumps asset_jumps_new(arena *memory, const copula *joint, int days);
/* Sets the least jump, for a loss of this probability. */
void asset_jumps_aim(asset_jumps *self, double probability);
/* Moves the terms' probabilities towards these masses, by the fraction `trust`
 * of the way. */
void asset_jumps_weigh(asset_jumps *self, const double *masses, double trust);
/* The three arguments are uniforms. */
jump asset_jumps_draw(const asset_jumps *self, double size, double term,
                      double day);
/* Adds one day's terms of the share times the density relative to the model's.
 * Unless `by_term` is NULL, each term is also added to its row there. */
void asset_jumps_density(const asset_jumps *self, double *density,
                         double *by_term, const double *variates, int count);

#endif
