/* The short trial by which "auto" compares samplers: variance times a fixed
 * cost for a draw. No clock is read, so the choice is the same on every run of
 * a seed. */

#ifndef SISRISK_SAMPLING_TRIAL_H
#define SISRISK_SAMPLING_TRIAL_H

#include "sampling/select.h"

/* Leaves the trial's estimates in the task, and adds its draws to `spent`. */
status trial_run(simulation *entrant, arena *memory, double *spent);
/* Whether its last round or trial was so good that trying others cannot pay. */
bool trial_is_decisive(const simulation *entrant);
simulation *trial_winner(simulation *const *entrants, int count);

#endif
