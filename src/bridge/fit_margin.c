/* The likelihoods of margins and of volatility filters. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/garch.h"
#include "model/gh.h"
#include "model/scoring.h"
#include "model/student.h"
#include "numeric/rows.h"
#include "numeric/threads.h"

SEXP routine_log_bessel_k(arena *memory, const SEXP *args) {
  (void)memory;
  const int count = as_length(args[0], "orders");
  const double x = *as_doubles(args[1], 1, "x");
  SEXP result = Rf_allocVector(REALSXP, count);
  for (int i = 0; i < count; i++)
    REAL(result)[i] = bessel_log_k(REAL(args[0])[i], x);
  return result;
}

/* The value, then the gradient, and then the information matrix. */
static SEXP write_likelihood(const likelihood *sum, int size) {
  SEXP result = Rf_allocVector(REALSXP, 1 + size + size * size);
  double *next = REAL(result);
  *next++ = sum->value;
  for (int j = 0; j < size; j++)
    *next++ = sum->gradient[j];
  for (int j = 0; j < size; j++)
    for (int k = 0; k < size; k++)
      *next++ = sum->information[max_int(j, k)][min_int(j, k)];
  return result;
}

SEXP routine_t_log_likelihood(arena *memory, const SEXP *args) {
  (void)memory;
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  student_log_likelihood(&sum, as_doubles(args[0], 3, "parameters"),
                         REAL(args[1]), count);
  return write_likelihood(&sum, 3);
}

SEXP routine_gh_log_likelihood(arena *memory, const SEXP *args) {
  (void)memory;
  const double *p = as_doubles(args[0], GH_PARAMETERS, "parameters");
  const gh_parameters parameters = {p[0], p[1], p[2], p[3], p[4]};
  if (!gh_valid(&parameters))
    call_check(STATUS_INVALID);
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  gh_log_likelihood(&sum, &parameters, REAL(args[1]), count,
                    Rf_asLogical(args[2]) == TRUE);
  return write_likelihood(&sum, GH_PARAMETERS);
}

/* Searches for the peaks of many likelihoods, each from its own start. */
typedef struct climbs {
  const record *samples;
  scoring_problem problem;
  garch_search search; /* without a `size` for margins */
  int first;
  double *results; /* for each sample, the coordinates and then the value */
} climbs;

static void climb(void *data, int index, int thread) {
  (void)thread;
  const climbs *all = data;
  const size_t j = (size_t)all->first + index, size = (size_t)all->problem.size;
  const sample x = {all->samples[j].values, (int)all->samples[j].length};
  garch_search search = all->search;
  scoring_problem problem = all->problem;
  problem.data = &x;
  if (search.size > 0) {
    search.x = x.values;
    search.count = (size_t)x.count;
    search.centre += j * size;
    search.precision += j * size;
    problem.data = &search;
  }
  double *theta = all->results + j * (size + 1);
  theta[size] = scoring_climb(&problem, theta);
}

static SEXP climb_all(climbs *all, const record *given) {
  enum { BATCH = 64 };
  const record *samples = record_child(given, "samples");
  const int size = all->problem.size, count = (int)samples->length,
            threads = threads_granted(record_int(given, "threads", 0, INT_MAX));
  all->samples = samples->values;
  all->problem.lower = record_doubles(given, "lower", size);
  all->problem.upper = record_doubles(given, "upper", size);
  const double *starts = record_doubles(given, "starts", (size_t)size * count);
  record_check(given, STATUS_OK);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, size + 1, count));
  all->results = REAL(result);
  for (size_t j = 0; j < (size_t)count; j++) {
    call_check(all->samples[j].type == FIELD_DOUBLES ? STATUS_OK
                                                     : STATUS_INVALID);
    memcpy(all->results + j * (size + 1), starts + j * size,
           size * sizeof(double));
  }
  for (; all->first < count; all->first += BATCH) {
    threads_run(threads, min_int(BATCH, count - all->first), climb, all);
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP routine_nig_fits(arena *memory, const SEXP *args) {
  climbs all = {.problem = {nig_in_coordinates, .size = NIG_COORDINATES}};
  return climb_all(&all, as_record(args[0], memory));
}

static garch_search read_search(const record *given, size_t samples) {
  const int size = record_int(given, "size", 1, LIKELIHOOD_PARAMETERS);
  const garch_search search = {
      size,
      record_doubles(given, "chain", (size_t)size * GARCH_PARAMETERS),
      record_doubles(given, "offset", GARCH_PARAMETERS),
      record_ints(given, "logged", size, 0, 1),
      record_doubles(given, "centres", size * samples),
      .precision = record_doubles(given, "precisions", size * samples)};
  record_check(given, STATUS_OK);
  return search;
}

SEXP routine_garch_fits(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  climbs all = {.search =
                    read_search(given, record_child(given, "samples")->length)};
  all.problem =
      (scoring_problem){garch_in_coordinates, .size = all.search.size};
  return climb_all(&all, given);
}

/* The posterior of one such search, at its `theta`. */
SEXP routine_garch_log_likelihood(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  garch_search search = read_search(given, 1);
  search.count = (size_t)record_length(given, "x");
  search.x = record_doubles(given, "x", search.count);
  record_check(given, STATUS_OK);
  likelihood sum;
  garch_in_coordinates(&sum, as_doubles(args[1], search.size, "theta"),
                       &search);
  return write_likelihood(&sum, search.size);
}

/* The filters have a column of parameters each. */
SEXP routine_garch_values(arena *memory, const SEXP *args) {
  const int filters = as_length(args[0], "filters") / GARCH_PARAMETERS,
            days = as_length(args[1], "x");
  double *rows = rows_new(memory, GARCH_PARAMETERS + 1);
  call_check_memory(memory);
  call_check(filters <= BLOCK_DRAWS ? STATUS_OK : STATUS_INVALID);
  for (int k = 0; k < filters * GARCH_PARAMETERS; k++)
    ROW(rows, k % GARCH_PARAMETERS)[k / GARCH_PARAMETERS] = REAL(args[0])[k];
  garch_values(ROW(rows, GARCH_PARAMETERS), rows, filters, REAL(args[1]),
               (size_t)days);
  SEXP result = Rf_allocVector(REALSXP, filters);
  memcpy(REAL(result), ROW(rows, GARCH_PARAMETERS), filters * sizeof(double));
  return result;
}

/* Here a filter's last entry is its first day's volatility. */
SEXP routine_garch_paths(arena *memory, const SEXP *args) {
  (void)memory;
  if (!Rf_isMatrix(args[1]) || !Rf_isReal(args[1]) ||
      as_length(args[0], "garch") !=
          (R_xlen_t)GARCH_PARAMETERS * Rf_ncols(args[1]))
    call_fail("damaged", "garch");
  const size_t days = (size_t)Rf_nrows(args[1]),
               assets = (size_t)Rf_ncols(args[1]);
  const bool tomorrow = Rf_asLogical(args[2]) == TRUE;
  SEXP result = Rf_allocMatrix(REALSXP, (int)days + tomorrow, (int)assets);
  for (size_t j = 0; j < assets; j++) {
    const double *filter = REAL(args[0]) + j * GARCH_PARAMETERS;
    double *path = REAL(result) + j * (days + tomorrow);
    const double next = garch_path(path, filter, filter[GARCH_PARAMETERS - 1],
                                   REAL(args[1]) + j * days, days);
    if (tomorrow)
      path[days] = next;
  }
  return result;
}
