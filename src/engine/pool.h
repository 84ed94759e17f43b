/* Independent runs of one task, such as batches on other machines, pooled as
 * stages are. Their sums travel as plain doubles. */
#ifndef SISRISK_ENGINE_POOL_H
#define SISRISK_ENGINE_POOL_H

#include "engine/task.h"

size_t pool_size(const task *job, const tally *sums);
void pool_pack(double *out, const task *job, const tally *sums);
/* Replaces the task's sums and estimates by those of `count` packed runs, each
 * weighted by its given share. */
status pool_runs(task *job, tally *total, arena *memory, const double *packed,
                 const double *weights, int count);

#endif
