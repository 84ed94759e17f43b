/* What every run of the engine shares: its settings, progress and results. */
#ifndef SISRISK_BRIDGE_RUN_H
#define SISRISK_BRIDGE_RUN_H

#include <limits.h>

#include "bridge/values.h"
#include "sampling/select.h"

/* Builds the model's tables, and warns of any that misses its accuracy. */
risk_model read_model(const record *terms, arena *memory);
allocation_rule read_allocation_rule(const record *given);
/* From the R function run_settings(), for a task with this many estimates. */
run_settings read_settings(const record *given, arena *memory, int estimates);

/* The same with levels and thresholds, but without a model or a loss. */
run_settings read_tail_settings(const record *targets, SEXP settings,
                                arena *memory);
/* Adds the loss, and the model unless the settings have one. */
void read_portfolio(run_settings *out, const record *terms, arena *memory);

/* Raises an error that lists the methods on offer, if this one is not. */
void check_method(const run_settings *settings);
void check_run(status outcome, const engine_report *report);
/* The task's estimates, and the run's report. */
SEXP write_run(const run_settings *settled, const sampler *source,
               const task *job, const engine_report *report);
SEXP write_estimates(const task *job);

#endif
