/* An importance density for paths on which one asset jumps on one day.

 * It reaches the losses that the book's daily moves do not show, such as a
 small short position's. The energy of the asset's variate T, which is df / 2
 log(1 + T^2 / df), is exponential past a least value. */
#ifndef SISRISK_SAMPLING_PATHS_ASSET_JUMPS_H
#define SISRISK_SAMPLING_PATHS_ASSET_JUMPS_H

#include "model/copula.h"

typedef struct asset_jumps {
  int terms; /* each asset's rise, and then its fall */
  int days;
  const margin *variate;
  double share, df;
  double least, least_energy; /* of the size of a jump */
  double per_peak;            /* one over the variate's density at 0 */
  double *chance, *cumulative;
} asset_jumps;

typedef struct jump {
  int day, asset;
  double variate;
} jump;

status asset_jumps_init(asset_jumps *out, arena *memory, const copula *joint,
                        int days);
/* For a loss of this probability. */
void asset_jumps_aim(asset_jumps *self, double probability);
/* Makes the chances follow these masses, but for a share that stays even. */
void asset_jumps_weigh(asset_jumps *self, const double *masses, double trust);
/* From three uniforms. */
jump asset_jumps_draw(const asset_jumps *self, double size, double term,
                      double day);
/* Adds a day's part of the share times the density over the model's. Unless
 * `by_term` is NULL, that has a row for each term to add it to as well. */
void asset_jumps_density(const asset_jumps *self, double *density,
                         double *by_term, const double *variates, int count);

#endif
