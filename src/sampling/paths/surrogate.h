/* A cheap surrogate for a path's loss, as a function of the daily moves alone.
 * It treats the whole book as one asset with a GARCH recursion. Its errors cost
 * variance, but cause no bias. */
#ifndef SISRISK_SAMPLING_PATHS_SURROGATE_H
#define SISRISK_SAMPLING_PATHS_SURROGATE_H

#include "sampling/paths/steering.h"

typedef struct surrogate {
  int days;
  double omega, beta;
  /* Functions of a day's move: the mean loss, and the news impact on the
   * variance. */
  table loss, news;
} surrogate;

status surrogate_build(surrogate *out, arena *memory, const steering *paths);

/* Moves are a sum of a drift, which is their coordinate along the diagonal, and
 * a pattern across it. Finds the drift at which each path's pattern loses as
 * much as the drift `anchor` does alone. `moves` has a row for each day, and
 * `drift` is still in it. */
void surrogate_boundary(const surrogate *self, double *out, const double *moves,
                        const double *drift, double anchor, int count);

#endif
