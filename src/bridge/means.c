/* sis_mean() and ruin_probability(): a sampler under the task of means. */
#include <math.h>
#include <string.h>

#include "bridge/callback.h"
#include "bridge/model.h"
#include "bridge/routines.h"
#include "bridge/run.h"
#include "bridge/values.h"
#include "engine/means.h"
#include "numeric/normal.h"
#include "portfolio/function_sampler.h"
#include "portfolio/ruin_sampler.h"

enum { MOST_DIMENSIONS = 1000, MOST_RESPONSES = 1000 };

/* A path of this many steps takes a few hundredths of a second. */
static const double most_ruin_steps = 3e6;

static SEXP mean_body(arena *memory, const SEXP *args) {
  SEXP given = args[0];
  run_settings settings = read_settings(args[1]);
  settings.plan.joint = list_flag(given, "joint");
  settings.plan.replicates = list_int(given, "replicates", 0, 1000);
  const int count = list_int(given, "count", 1, MOST_RESPONSES);
  const bool ratios = list_flag(given, "ratios");
  function_problem problem = {.dim = list_int(given, "dim", 1, MOST_DIMENSIONS),
                              .outputs = count * (1 + ratios),
                              .components =
                                  as_length(list_get(given, "share"), "share")};
  const R_xlen_t size = (R_xlen_t)problem.dim * problem.components;
  problem.function = read_callback(list_get(given, "evaluate"), memory,
                                   problem.dim, problem.outputs);
  problem.importance = list_doubles(given, "importance", problem.outputs);
  problem.share = list_doubles(given, "share", problem.components);
  problem.spread = list_doubles(given, "spread", problem.components);
  problem.freedom = list_indices(given, "freedom", problem.components,
                                 SHIFT_FIXED, SHIFT_FREE);
  SEXP result = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"run", "shift", "direction", ""}));
  problem.shift =
      memcpy(list_new_doubles(result, 1, size),
             list_doubles(given, "shift", size), size * sizeof(double));
  problem.direction =
      memcpy(list_new_doubles(result, 2, size),
             list_doubles(given, "direction", size), size * sizeof(double));
  sampler source;
  task job;
  call_check(function_sampler(&source, memory, &problem, &settings.how));
  call_check(means_task(&job, memory, count, ratios, settings.confidence));
  SET_VECTOR_ELT(result, 0, run_task(&settings, memory, &source, &job));
  UNPROTECT(1);
  return result;
}

SEXP bridge_sis_mean(SEXP problem, SEXP settings) {
  return call_guarded(mean_body, (SEXP[]){problem, settings});
}

static SEXP trial_body(arena *memory, const SEXP *args) {
  const sampler source = {.dim = list_int(args[0], "dim", 1, MOST_DIMENSIONS)};
  block trial;
  call_check(stage_trial(&trial, memory, &source));
  normal_rows(trial.uniforms, source.dim, trial.count);
  SEXP result = Rf_allocMatrix(REALSXP, trial.count, source.dim);
  for (int j = 0; j < source.dim; j++)
    memcpy(REAL(result) + (size_t)j * trial.count, ROW(trial.uniforms, j),
           trial.count * sizeof(double));
  return result;
}

/* The same evenly spread normals in every call, to search on. */
SEXP bridge_trial_normals(SEXP problem) {
  return call_guarded(trial_body, (SEXP[]){problem});
}

static SEXP ruin_body(arena *memory, const SEXP *args) {
  SEXP given = args[0];
  run_settings settings = read_settings(args[1]);
  ruin_problem problem = {
      .claims = read_margin(list_get(given, "claims"), memory),
      .waits = read_margin(list_get(given, "waits"), memory),
      .premium = list_double(given, "premium"),
      .count = as_length(list_get(given, "reserve"), "reserve")};
  problem.reserves = list_doubles(given, "reserve", problem.count);
  ruin_prepare(&problem);
  if (isnan(problem.root))
    call_fail("no_lundberg_root", "");
  if (!(problem.steps < most_ruin_steps))
    call_fail("endless_paths", "");
  sampler source;
  task job;
  call_check(ruin_sampler(&source, memory, &problem));
  call_check(
      means_task(&job, memory, problem.count, false, settings.confidence));
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"run", "root", ""}));
  SET_VECTOR_ELT(result, 0, run_task(&settings, memory, &source, &job));
  *list_new_doubles(result, 1, 1) = problem.root;
  UNPROTECT(1);
  return result;
}

SEXP bridge_ruin(SEXP problem, SEXP settings) {
  return call_guarded(ruin_body, (SEXP[]){problem, settings});
}
