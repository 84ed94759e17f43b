/* Strata on a quadratic: bins that are equally likely under its twists. */
#ifndef SISRISK_BINS_H
#define SISRISK_BINS_H

#include "portfolio/guide.h"
#include "portfolio/tossing.h"

/* Each twist cuts the range in which its density is the highest. The bins have
 * it as their base if `twisted`, except for the first. That one is never
 * twisted, so that losses which the quadratic does not foresee keep small
 * weights.
 *
 * Returns the number of bins, which is less than `wanted` if some would be
 * empty. */
int bins_cut(bin *out, int wanted, const quadratic *form,
             const guide_twists *twists, bool twisted);

#endif
