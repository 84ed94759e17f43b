/* Draws that each bin of a quadratic keeps, whatever the pilots see.
 *
 * A bin far below the threshold holds a large loss only rarely, where the
 * quadratic is far off. A pilot would miss that, and the error bar with it. But
 * it does see how the loss scatters about the quadratic, and a t tail on that
 * scatter says how likely such a loss is. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_ALLOCATION_FLOOR_H
#define SISRISK_SAMPLING_DELTA_GAMMA_ALLOCATION_FLOOR_H

#include "sampling/delta_gamma/bin_tossing.h"

enum { FLOOR_STATISTICS = 5 }; /* for each bin */

/* `guide` is the quadratic's value for each draw. */
void allocation_floor_observe(block *draws, const double *guide);

/* Adds to each stratum's reserve, out of `share` in all. */
void allocation_floor_add(strata *layout, const bin *bins,
                          const double *statistics, target_list targets,
                          double share);

#endif
