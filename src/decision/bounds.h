/* Errors that a run's own variance cannot show: losses that no draw reached,
 * and the tables behind totals of claims. */
#ifndef SISRISK_DECISION_BOUNDS_H
#define SISRISK_DECISION_BOUNDS_H

#include "sampling/select.h"

/* Widens the intervals of a finished run of the tail for all of those. */
status bounds_widen(simulation *run, arena *memory);
/* Only for a table's error, which is a share of `size`, in estimate `row`. */
void bounds_add_table_error(simulation *run, int row, double size);

#endif
