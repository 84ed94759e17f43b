/* The change in risk from one portfolio to another, on common random numbers.
 *
 * Each portfolio's sampler is tuned to its own tail, and both draw from the
 * same uniforms. If the two have the same risk factors, both losses may also be
 * taken on each draw. A trial, whose draws do not count, says which way is
 * better. */
#ifndef SISRISK_DECISION_COMPARISON_H
#define SISRISK_DECISION_COMPARISON_H

#include "engine/paired_sampler.h"
#include "sampling/select.h"

/* Each of the settings names the method that suits its portfolio alone. */
status compare_tails(simulation **out, arena *memory,
                     run_settings settings[PAIR], bool same_factors);

#endif
