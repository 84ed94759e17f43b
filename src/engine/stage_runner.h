/* Runs the chunks of one stage on threads, and merges them in a fixed order. */
#ifndef SISRISK_ENGINE_STAGE_RUNNER_H
#define SISRISK_ENGINE_STAGE_RUNNER_H

#include "engine/task.h"

/* Called on the main thread, some ten times a second, with the draws made since
 * the last call. Nothing leaks if it does not return. */
typedef void (*check_in_function)(void *data, double draws);

typedef struct worker worker;

typedef struct stage_runner {
  const sampler *source;
  task *job;
  const pattern *kept;
  int threads;
  check_in_function check_in;
  void *check_in_data;

  /* Results. The first two are of the last stage. */
  tally sums;
  double *statistics;
  double *seen; /* the moments of each stratum's draws, until cleared */

  int chunk_draws, batch_draws, batch_chunks;
  worker *workers;
  double *slots, *slot_statistics, *open;
} stage_runner;

/* Allocates all else, given the first six fields. */
status stage_runner_init(stage_runner *runner, arena *memory);
void stage_runner_forget(stage_runner *runner);
void stage_runner_run(stage_runner *runner, const stage *current);

#endif
