/* The short trial by which "auto" compares samplers. A sampler's score is its
 * variance times a fixed cost for a draw. No clock is read, so a seed gives the
 * same choice on every run. */

#ifndef SISRISK_SAMPLING_TRIAL_H
#define SISRISK_SAMPLING_TRIAL_H

#include "sampling/select.h"

/* Leaves the trial's estimates in the task, and adds its draws to `spent`. */
status trial_run(simulation *self, arena *memory, double *spent);
/* Whether the sampler's latest draws were so good that trying others cannot
 * pay. */
bool trial_is_decisive(const simulation *self);
/* Whether it did no better in its trial than plain simulation is known to do.
 */
bool trial_favours_plain(const simulation *self);
simulation *trial_winner(simulation *const *candidates, int count);

#endif
