/* Strata on a quadratic: bins that are equally likely under its tilts. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_STRATUM_BOUNDS_H
#define SISRISK_SAMPLING_DELTA_GAMMA_STRATUM_BOUNDS_H

#include "sampling/delta_gamma/approximation.h"
#include "sampling/delta_gamma/bin_tossing.h"

/* Each tilt cuts the range in which its density is the highest. The bins have
 * it as their base if `tilted`, except for the first. That one is never
 * tilted, so that losses which the quadratic does not foresee keep small
 * weights.
 *
 * Returns the number of bins, which is less than `wanted` if some would be
 * empty. */
int bins_cut(bin *out, int wanted, const quadratic *form, const tilt *tilts,
             int tilt_count, bool tilted, void (*check_in)(void));

#endif
