/* sis_mean() and ruin_probability(): a sampler under the task of means. */
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/run.h"

#include "engine/means.h"
#include "numeric/normal.h"
#include "sampling/general/normal_mixture_sampler.h"
#include "sampling/sums/ruin_sampler.h"

enum { MOST_DIMENSIONS = 1000, MOST_RESPONSES = 1000 };

/* A path of this many steps takes a few hundredths of a second. */
static const double most_ruin_steps = 3e6;

static SEXP mean_body(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  const int count = record_int(given, "count", 1, MOST_RESPONSES);
  const bool ratios = record_flag(given, "ratios");
  order settings = read_order(as_record(args[1], memory), memory, count);
  settings.plan.joint = record_flag(given, "joint");
  settings.plan.replicates = record_int(given, "replicates", 0, 1000);
  select_settle(
      &settings,
      settings.how.name == METHOD_AUTO ? METHOD_SIS : settings.how.name, true);
  function_problem problem = {.dim =
                                  record_int(given, "dim", 1, MOST_DIMENSIONS),
                              .outputs = count * (1 + ratios),
                              .components = record_length(given, "share")};
  const R_xlen_t size = (R_xlen_t)problem.dim * problem.components;
  problem.function =
      record_function(given, "evaluate", problem.dim, problem.outputs);
  problem.importance = record_doubles(given, "importance", problem.outputs);
  problem.share = record_doubles(given, "share", problem.components);
  problem.scale = record_doubles(given, "spread", problem.components);
  problem.freedom = record_ints(given, "freedom", problem.components,
                                SHIFT_FIXED, SHIFT_FREE);
  record_check(given, STATUS_OK);
  SEXP result = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"run", "shift", "direction", ""}));
  problem.shift =
      memcpy(list_new_doubles(result, 1, size),
             record_doubles(given, "shift", size), size * sizeof(double));
  problem.direction =
      memcpy(list_new_doubles(result, 2, size),
             record_doubles(given, "direction", size), size * sizeof(double));
  sampler source;
  task job;
  call_check(normal_mixture_sampler(&source, memory, &problem, &settings.how));
  call_check(means_task(&job, memory, count, ratios, settings.tail.confidence));
  SET_VECTOR_ELT(
      result, 0,
      run_task(&settings, memory, &source, &job, &(engine_report){0}));
  UNPROTECT(1);
  return result;
}

SEXP bridge_sis_mean(SEXP problem, SEXP settings) {
  return call_guarded(mean_body, (SEXP[]){problem, settings});
}

static SEXP trial_body(arena *memory, const SEXP *args) {
  const sampler source = {.shape.dim = record_int(as_record(args[0], memory),
                                                  "dim", 1, MOST_DIMENSIONS)};
  block trial;
  call_check(stage_trial(&trial, memory, &source));
  normal_rows(trial.uniforms, source.shape.dim, trial.count);
  SEXP result = Rf_allocMatrix(REALSXP, trial.count, source.shape.dim);
  for (int j = 0; j < source.shape.dim; j++)
    memcpy(REAL(result) + (size_t)j * trial.count, ROW(trial.uniforms, j),
           trial.count * sizeof(double));
  return result;
}

/* The same evenly spread normals in every call, to search on. */
SEXP bridge_trial_normals(SEXP problem) {
  return call_guarded(trial_body, (SEXP[]){problem});
}

static SEXP ruin_body(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  ruin_problem problem = {.claims = margin_read(record_child(given, "claims")),
                          .waits = margin_read(record_child(given, "waits")),
                          .premium = record_double(given, "premium"),
                          .count = record_length(given, "reserve")};
  problem.reserves = record_doubles(given, "reserve", problem.count);
  record_check(given, STATUS_OK);
  const order settings =
      read_order(as_record(args[1], memory), memory, problem.count);
  ruin_prepare(&problem);
  if (isnan(problem.root))
    call_fail("no_lundberg_root", "");
  if (!(problem.steps < most_ruin_steps))
    call_fail("endless_paths", "");
  sampler source;
  task job;
  call_check(ruin_sampler(&source, memory, &problem));
  call_check(
      means_task(&job, memory, problem.count, false, settings.tail.confidence));
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"run", "root", ""}));
  SET_VECTOR_ELT(
      result, 0,
      run_task(&settings, memory, &source, &job, &(engine_report){0}));
  *list_new_doubles(result, 1, 1) = problem.root;
  UNPROTECT(1);
  return result;
}

SEXP bridge_ruin(SEXP problem, SEXP settings) {
  return call_guarded(ruin_body, (SEXP[]){problem, settings});
}
