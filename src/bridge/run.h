/* What every run of the engine shares: its settings, progress and results. */
#ifndef SISRISK_RUN_H
#define SISRISK_RUN_H

#include <limits.h>

#include "bridge/call.h"
#include "engine/engine.h"
#include "portfolio/method.h"

typedef struct run_settings {
  SEXP given; /* from the R function run_settings() */
  engine_plan plan;
  method how;
  bool binned; /* whether its strata would be bins of a quadratic */
  double confidence;
} run_settings;

allocation_rule read_allocation_rule(SEXP list);
run_settings read_settings(SEXP given);

/* Changes the method, and with it the choices that the user left open. */
void choose_method(run_settings *settings, method_name name);

/* Runs the engine, and returns the task's estimates and the run's report. */
SEXP run_task(run_settings *settings, arena *memory, sampler *source,
              task *job);

#endif
