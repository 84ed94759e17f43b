/* Many levels and thresholds from a few.
 *
 * Conditional sampling solves each draw anew for each target. But where it
 * applies, VaR and CVaR are smooth in the depth -log(1 - level), and a run
 * gives their slopes too. So Hermite's polynomial through a few anchor levels
 * fixes the whole curve. */
#ifndef SISRISK_DECISION_CURVE_H
#define SISRISK_DECISION_CURVE_H

#include "sampling/select.h"

/* select_tail(), by way of anchors where that pays and the curve is smooth. */
status curve_run(simulation **out, arena *memory, const run_settings *settings);

#endif
