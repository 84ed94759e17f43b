/* The change in risk from one portfolio to another, on common random numbers.
 */
#ifndef SISRISK_DECISION_COMPARISON_H
#define SISRISK_DECISION_COMPARISON_H

#include "sampling/select.h"

/* Both orders must name one method. If the scenarios are `shared`, the second
 * loss is taken on the first's model, and on draws that were tuned to the
 * first. Otherwise each has its own, from the same uniforms. */
status compare_tails(simulation *out, arena *memory, const run_settings *first,
                     const run_settings *second, bool shared);

#endif
