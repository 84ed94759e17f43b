/* The task behind sis_mean(): the weighted mean of each output.
 *
 * For ratios the outputs are followed by as many indicators, and each mean is
 * conditional on its own. */
#ifndef SISRISK_ENGINE_MEANS_H
#define SISRISK_ENGINE_MEANS_H

#include "engine/task.h"

status means_task(task *out, arena *memory, int count, bool ratios,
                  double confidence);

enum { MOST_REPLICATES = BLOCK_DRAWS };

/* Replaces the intervals by those of the studentised bootstrap, which resamples
 * the responses' means in each replicate of the run. */
void means_bootstrap(task *job, const double *means, int replicates,
                     uint64_t key);

#endif
