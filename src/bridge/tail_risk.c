/* tail_risk() and risk_contributions(): a portfolio's sampler under a task. */
#include <math.h>

#include "bridge/portfolio.h"
#include "bridge/routines.h"
#include "bridge/values.h"
#include "engine/contributions.h"

static tail_request read_request(SEXP given, arena *memory) {
  SEXP level = list_get(given, "level"),
       threshold = list_get(given, "threshold");
  const int levels = as_length(level, "level");
  const int count = levels + as_length(threshold, "threshold");
  target *targets = ARENA_NEW(memory, target, count);
  call_check_memory(memory);
  for (int j = 0; j < count; j++)
    targets[j] = j < levels ? (target){NAN, 1 - REAL(level)[j]}
                            : (target){REAL(threshold)[j - levels], NAN};
  return (tail_request){.targets = {count, targets}, .levels = levels};
}

static ledger read_ledger(SEXP given, int assets) {
  ledger books = {.parts = list_int(given, "parts", 1, assets)};
  books.part_of = list_indices(given, "part_of", assets, -1, books.parts - 1);
  return books;
}

static SEXP tail_risk_body(arena *memory, const SEXP *args) {
  run_settings settings = read_settings(args[2]);
  tail_request request = read_request(args[1], memory);
  settings.how.targets = request.targets;
  int assets;
  static const char *const kinds[] = {"factor", "price", "credit", NULL};
  sampler_reader *const readers[] = {read_factor_sampler, read_price_sampler,
                                     read_credit_sampler};
  sampler source = readers[list_choice(args[0], "kind", kinds)](
      args[0], memory, &settings, &assets);
  request.confidence = settings.confidence;
  request.largest_stage = engine_largest_stage(&settings.plan, &source);
  task job;
  ledger books;
  if (list_get(args[1], "parts") == R_NilValue) {
    call_check(tail_task(&job, memory, &request, &source));
  } else {
    books = read_ledger(args[1], assets);
    call_check(contributions_task(&job, memory, &request, &source, &books));
  }
  return run_task(&settings, memory, &source, &job);
}

SEXP bridge_tail_risk(SEXP portfolio, SEXP request, SEXP settings) {
  return call_guarded(tail_risk_body, (SEXP[]){portfolio, request, settings});
}
