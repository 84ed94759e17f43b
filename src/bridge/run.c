#include "bridge/run.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include "bridge/values.h"

enum { MOST_STRATA = 10000, MOST_THREADS = 256 };

/* Seconds between reports of progress. */
static const double progress_interval = 0.2;

allocation_rule read_allocation_rule(SEXP list) {
  static const char *const rules[] = {
      "optimal", "proportional", "heuristic", "equal", "h1", "h2", "h3", NULL};
  return (allocation_rule)list_choice(list, "allocation", rules);
}

static const char *const method_names[] = {"naive", "is",          "stratified",
                                           "sis",   "conditional", NULL};

void choose_method(run_settings *settings, method_name name) {
  const int qmc = *list_flags(settings->given, "qmc", 1);
  settings->how.name = name;
  /* Tossing for a bin leaves Sobol points next to nothing to do. */
  const bool tosses = settings->binned && name == METHOD_SIS;
  const bool helps =
      (settings->how.automatic && !tosses) || name == METHOD_CONDITIONAL;
  settings->plan.sobol = qmc == NA_LOGICAL ? helps : qmc;
  settings->how.wish.affordable = engine_affordable_strata(&settings->plan);
  if (name == METHOD_IS)
    settings->plan.goal.rule = ALLOCATION_PROPORTIONAL;
}

run_settings read_settings(SEXP given) {
  SEXP pilots = list_get(given, "pilot");
  run_settings settings = {
      .given = given,
      .plan = {.key = list_key(given),
               .draws = list_double(given, "n"),
               .rel_error = list_double(given, "rel_error"),
               .most_draws = list_double(given, "max_draws"),
               .threads = list_int(given, "threads", 0, MOST_THREADS),
               .pilot_count = as_length(pilots, "pilot"),
               .pilots = REAL(pilots),
               .goal = {.relative = list_flag(given, "relative"),
                        .largest = list_flag(given, "largest"),
                        .rule = read_allocation_rule(given)}},
      .how = {.automatic = list_flag(given, "automatic"),
              .plain_bounds = list_flag(given, "plain_bounds")},
      .confidence = list_double(given, "conf")};
  const double *cells = list_doubles(given, "strata", STRATA_AXES);
  if (fmin(cells[0], cells[1]) < 0 ||
      cells[0] * fmax(cells[1], 1) > MOST_STRATA)
    call_fail("damaged", "strata");
  for (int k = 0; k < STRATA_AXES; k++)
    settings.how.wish.cells[k] = (int)cells[k];
  choose_method(&settings,
                (method_name)list_choice(given, "method", method_names));
  return settings;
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

static void mark_estimates(run_settings *settings, task *job) {
  const int count = job->estimate_count;
  const int *optimised = list_flags(settings->given, "optimised", count);
  const int *needed = list_flags(settings->given, "needed", count);
  R_xlen_t size = 0;
  for (int j = 0; j < count; j++) {
    job->estimates[j].optimised = optimised[j] == TRUE;
    job->estimates[j].needed = needed[j] == TRUE;
    size += job->estimates[j].optimised;
  }
  if (list_get(settings->given, "coefficients") != R_NilValue)
    settings->plan.goal.coefficients =
        list_doubles(settings->given, "coefficients", size * size);
}

static SEXP write_estimates(const task *job) {
  const char *names[] = {
      "estimate",        "std_error",     "lower",          "upper", "freedom",
      "effective_draws", "leading_draws", "plain_variance", "atom",  ""};
  enum { COLUMNS = sizeof names / sizeof *names - 1 };
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *columns[COLUMNS];
  for (int k = 0; k < COLUMNS; k++)
    columns[k] = list_new_doubles(result, k, job->estimate_count);
  for (int j = 0; j < job->estimate_count; j++) {
    const estimate *item = job->estimates + j;
    const double row[COLUMNS] = {
        item->value,         item->std_error,      item->lower,
        item->upper,         item->freedom,        item->effective_draws,
        item->leading_draws, item->plain_variance, item->atom};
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

SEXP run_task(run_settings *settings, arena *memory, sampler *source,
              task *job) {
  mark_estimates(settings, job);
  progress watcher = {.callback = list_get(settings->given, "progress"),
                      .last_report = seconds_now()};
  settings->plan.check_in = check_in;
  settings->plan.check_in_data = &watcher;
  engine_report report;
  const status outcome =
      engine_run(&report, memory, &settings->plan, source, job);
  if (outcome == STATUS_TOO_FEW_DRAWS) {
    char needed[32];
    snprintf(needed, sizeof needed, "%.0f", report.draws_needed);
    call_fail("too_few_draws", needed);
  }
  call_check(outcome);
  const char *names[] = {"estimates",  "strata",     "draws",
                         "threads",    "method",     "qmc",
                         "covariance", "replicates", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, write_estimates(job));
  SET_VECTOR_ELT(result, 1, write_strata(&source->layout, &report));
  *list_new_doubles(result, 2, 1) = report.draws;
  *list_new_doubles(result, 3, 1) = report.threads;
  SET_VECTOR_ELT(result, 4, Rf_mkString(method_names[settings->how.name]));
  SET_VECTOR_ELT(result, 5, Rf_ScalarLogical(settings->plan.sobol));
  if (settings->plan.joint)
    SET_VECTOR_ELT(result, 6, write_covariance(job, report.sums));
  const R_xlen_t means = (R_xlen_t)settings->plan.replicates * job->responses;
  if (means > 0)
    memcpy(list_new_doubles(result, 7, means), report.replicate_means,
           means * sizeof(double));
  UNPROTECT(1);
  return result;
}
