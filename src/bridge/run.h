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
order read_order(const record *given, arena *memory, int estimates);

/* The same with levels and thresholds, but without a model or a loss. */
order read_tail_order(const record *asked, SEXP settings, arena *memory);
/* Adds the loss, and the model unless the order has one. */
void read_portfolio(order *out, const record *terms, arena *memory);

void check_run(status outcome, const engine_report *report);
/* The task's estimates, and the run's report. */
SEXP write_run(const order *settled, const sampler *source, const task *job,
               const engine_report *report);
SEXP write_estimates(const task *job);

#endif
