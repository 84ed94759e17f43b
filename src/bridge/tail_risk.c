/* tail_risk(): a portfolio's sampler under the tail task. */
#include "bridge/portfolio.h"
#include "bridge/routines.h"
#include "bridge/values.h"
#include "engine/tail.h"

static SEXP tail_risk_body(arena *memory, const SEXP *args) {
  run_settings settings = read_settings(args[2]);
  SEXP level = list_get(args[1], "level");
  SEXP threshold = list_get(args[1], "threshold");
  tail_request request = {.levels = as_length(level, "level"),
                          .thresholds = as_length(threshold, "threshold"),
                          .confidence = settings.confidence,
                          .largest_stage =
                              engine_largest_stage(&settings.plan)};
  request.level = REAL(level);
  request.threshold = REAL(threshold);
  sampler source = read_sampler(args[0], memory, &settings,
                                request.levels + request.thresholds);
  task job;
  call_check(tail_task(&job, memory, &request));
  return run_task(&settings, memory, &source, &job);
}

SEXP bridge_tail_risk(SEXP portfolio, SEXP request, SEXP settings) {
  return call_guarded(tail_risk_body, (SEXP[]){portfolio, request, settings});
}
