/* What every run of the engine shares: its settings, progress and results. */
#ifndef SISRISK_RUN_H
#define SISRISK_RUN_H

#include <limits.h>

#include "bridge/call.h"
#include "engine/engine.h"

typedef struct run_settings {
  SEXP given; /* from the R function run_settings() */
  engine_plan plan;
  strata_wish wish;
  double confidence;
} run_settings;

allocation_rule read_allocation_rule(SEXP list);
run_settings read_settings(SEXP given);

/* Runs the engine, and returns the task's estimates and the run's report. */
SEXP run_task(run_settings *settings, arena *memory, sampler *source,
              task *job);

#endif
