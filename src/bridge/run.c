#include "bridge/run.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include "numeric/simd.h"
#include "numeric/threads.h"

enum { MOST_STRATA = 10000, MOST_THREADS = 256 };

/* Seconds between reports of progress. */
static const double progress_interval = 0.2;

allocation_rule read_allocation_rule(const record *given) {
  static const char *const rules[] = {
      "optimal", "proportional", "heuristic", "equal", "h1", "h2", "h3", NULL};
  return (allocation_rule)record_choice(given, "allocation", rules);
}

static const char *const method_names[] = {"naive", "is",          "stratified",
                                           "sis",   "conditional", "adaptive",
                                           "auto",  NULL};

void check_method(const run_settings *settings) {
  if (select_offers(settings, settings->request.name))
    return;
  SEXP offered = PROTECT(Rf_allocVector(STRSXP, METHOD_AUTO));
  for (method_name name = 0; name < METHOD_AUTO; name++)
    if (select_offers(settings, name))
      SET_STRING_ELT(offered, name, Rf_mkChar(method_names[name]));
  call_r("refuse_method", Rf_mkString(method_names[settings->request.name]),
         offered);
  UNPROTECT(1);
}

typedef struct progress {
  SEXP callback;
  double draws, last_report;
} progress;

static double seconds_now(void) {
  struct timeval now;
  gettimeofday(&now, NULL);
  return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}

static void check_in(void *data, double draws) {
  progress *state = data;
  state->draws += draws;
  R_CheckUserInterrupt();
  if (seconds_now() - state->last_report < progress_interval)
    return;
  SEXP done = PROTECT(Rf_ScalarReal(state->draws));
  Rf_eval(PROTECT(Rf_lang2(state->callback, done)), R_BaseEnv);
  UNPROTECT(2);
  state->last_report = seconds_now();
}

run_settings read_settings(const record *given, arena *memory, int estimates) {
  const int pilots = record_length(given, "pilot");
  const double *cells = record_doubles(given, "strata", STRATA_AXES);
  progress *watcher = ARENA_NEW(memory, progress, 1);
  call_check_memory(memory);
  *watcher = (progress){record_function(given, "progress", 0, 0).data, 0,
                        seconds_now()};
  run_settings settings = {
      .request = {.name =
                      (method_name)record_choice(given, "method", method_names),
                  .plain_bounds = record_flag(given, "plain_bounds")},
      .sobol = record_find(given, "qmc") == NULL
                   ? SOBOL_OPEN
                   : (sobol_choice)record_flag(given, "qmc"),
      .plan = {.key = record_key(given),
               .draws = record_double(given, "n"),
               .rel_error = record_double(given, "rel_error"),
               .most_draws = record_double(given, "max_draws"),
               .frugal = record_flag(given, "frugal"),
               .threads = record_int(given, "threads", 0, MOST_THREADS),
               .pilot_count = pilots,
               .pilots = record_doubles(given, "pilot", pilots),
               .goal = {.relative = record_flag(given, "relative"),
                        .largest = record_flag(given, "largest"),
                        .rule = read_allocation_rule(given)},
               .optimised = record_ints(given, "optimised", estimates, 0, 1),
               .needed = record_ints(given, "needed", estimates, 0, 1),
               .check_in = check_in,
               .check_in_data = watcher},
      .tail.confidence = record_double(given, "conf"),
      .open_draws = record_flag(given, "open_draws")};
  record_check(given, STATUS_OK);
  memory->threads = threads_granted(settings.plan.threads);
  size_t size = 0;
  for (int j = 0; j < estimates; j++)
    size += settings.plan.optimised[j];
  if (record_find(given, "coefficients") != NULL)
    settings.plan.goal.coefficients =
        record_doubles(given, "coefficients", size * size);
  const bool sound = fmin(cells[0], cells[1]) >= 0 &&
                     cells[0] * fmax(cells[1], 1) <= MOST_STRATA;
  record_check(given, sound ? STATUS_OK : STATUS_INVALID);
  for (int k = 0; k < STRATA_AXES; k++)
    settings.request.wanted_strata.cells[k] = (int)cells[k];
  return settings;
}

SEXP write_estimates(const task *job) {
  const char *names[] = {"estimate",
                         "std_error",
                         "lower",
                         "upper",
                         "freedom",
                         "effective_draws",
                         "leading_draws",
                         "plain_variance",
                         "atom",
                         "density_error",
                         ""};
  enum { COLUMNS = sizeof names / sizeof *names - 1 };
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *columns[COLUMNS];
  for (int k = 0; k < COLUMNS; k++)
    columns[k] = list_new_doubles(result, k, job->estimate_count);
  for (int j = 0; j < job->estimate_count; j++) {
    const estimate *item = job->estimates + j;
    const double row[COLUMNS] = {item->value,         item->std_error,
                                 item->lower,         item->upper,
                                 item->freedom,       item->effective_draws,
                                 item->leading_draws, item->plain_variance,
                                 item->atom,          item->density_error};
    for (int k = 0; k < COLUMNS; k++)
      columns[k][j] = isnan(row[k]) ? NA_REAL : row[k];
  }
  UNPROTECT(1);
  return result;
}

static SEXP write_strata(const strata *layout, const engine_report *report) {
  const char *names[] = {"group", "probability", "draws", "tosses", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *group = list_new_doubles(result, 0, layout->count);
  double *probability = list_new_doubles(result, 1, layout->count);
  double *draws = list_new_doubles(result, 2, layout->count);
  double *tosses = list_new_doubles(result, 3, layout->count);
  for (int i = 0; i < layout->count; i++) {
    group[i] = layout->cells[i].group + 1;
    probability[i] = layout->cells[i].probability;
    draws[i] = report->stratum_draws[i];
    tosses[i] = layout->cells[i].tosses;
  }
  UNPROTECT(1);
  return result;
}

static SEXP write_covariance(const task *job, const tally *sums) {
  const int count = job->estimate_count;
  SEXP result = Rf_allocMatrix(REALSXP, count, count);
  double *entry = REAL(result);
  for (int j = 0; j < count; j++)
    for (int k = 0; k < count; k++)
      *entry++ =
          estimate_covariance(job->estimates + j, job->estimates + k, sums);
  return result;
}

void check_run(status outcome, const engine_report *report) {
  char needed[32];
  snprintf(needed, sizeof needed, "%.0f", report->draws_needed);
  if (outcome == STATUS_TOO_FEW_DRAWS)
    call_fail("too_few_draws", needed);
  call_check(outcome);
}

SEXP write_run(const run_settings *settings, const sampler *source,
               const task *job, const engine_report *report) {
  const char *names[] = {"estimates",  "strata",      "draws",        "threads",
                         "method",     "qmc",         "covariance",   "widest",
                         "unreliable", "trial_draws", "instructions", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, write_estimates(job));
  SET_VECTOR_ELT(result, 1, write_strata(&source->layout, report));
  *list_new_doubles(result, 2, 1) = report->draws;
  *list_new_doubles(result, 3, 1) = report->threads;
  SET_VECTOR_ELT(result, 4, Rf_mkString(method_names[settings->request.name]));
  SET_VECTOR_ELT(result, 5, Rf_ScalarLogical(settings->plan.sobol));
  SET_VECTOR_ELT(result, 8, Rf_ScalarLogical(settings->request.unreliable));
  *list_new_doubles(result, 9, 1) = settings->trial_draws;
  SET_VECTOR_ELT(result, 10, Rf_mkString(simd_name()));
  if (settings->plan.joint)
    SET_VECTOR_ELT(result, 6, write_covariance(job, report->sums));
  *list_new_doubles(result, 7, 1) = report->widest;
  UNPROTECT(1);
  return result;
}
