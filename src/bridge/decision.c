/* compare_risk(), tail_scenarios() and optimal_portfolio(). */

#include <string.h>

#include "bridge/routines.h"
#include "bridge/run.h"
#include "decision/comparison.h"
#include "decision/optimum.h"

static void check_simulation(status outcome, const simulation *last) {
  check_run(outcome, last == NULL ? &(engine_report){0} : &last->report);
}

SEXP routine_compare(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory),
               *targets = as_record(args[1], memory);
  run_settings settings[PAIR];
  for (int m = 0; m < PAIR; m++) {
    settings[m] = read_tail_settings(targets, VECTOR_ELT(args[2], m), memory);
    if (m > 0 && record_flag(terms, "same_model"))
      settings[m].request.model = settings->request.model;
    read_portfolio(settings + m, record_child(terms, m ? "after" : "before"),
                   memory);
  }
  simulation *both = NULL;
  const status outcome = compare_tails(&both, memory, settings,
                                       record_flag(terms, "same_factors"));
  check_simulation(outcome, both);
  return both == NULL ? R_NilValue
                      : write_run(&both->settled, &both->source, &both->job,
                                  &both->report);
}

SEXP routine_scenarios(arena *memory, const SEXP *args) {
  const record *targets = as_record(args[1], memory);
  const int count = record_int(targets, "scenarios", 1, MOST_SCENARIOS);
  run_settings settings = read_tail_settings(targets, args[2], memory);
  settings.scenarios = true;
  read_portfolio(&settings, as_record(args[0], memory), memory);
  scenarios set;
  simulation *tuned = NULL;
  call_check(
      scenarios_allocate(&set, memory, count, settings.request.model->factors));
  const status outcome = scenarios_draw(&set, &tuned, memory, &settings, count);
  check_simulation(outcome, tuned);
  scenarios_complete(&set, &settings.tail);
  SEXP columns = PROTECT(Rf_allocVector(VECSXP, 2 + set.factors));
  memcpy(list_new_doubles(columns, 0, set.count), set.weight,
         set.count * sizeof(double));
  memcpy(list_new_doubles(columns, 1, set.count), set.loss,
         set.count * sizeof(double));
  for (int j = 0; j < set.factors; j++) {
    double *x = list_new_doubles(columns, 2 + j, set.count);
    for (int i = 0; i < set.count; i++)
      x[i] = ROW(scenarios_tile(&set, i / BLOCK_DRAWS), j)[i % BLOCK_DRAWS];
  }
  Rf_setAttrib(columns, Rf_install("unreliable"),
               PROTECT(Rf_ScalarLogical(tuned != NULL &&
                                        tuned->settled.request.unreliable)));
  UNPROTECT(2);
  return columns;
}

static polyhedron read_region(const record *terms) {
  const int dim = record_int(terms, "dim", 1, MOST_ASSETS),
            rows = record_int(terms, "rows", 1, MOST_ROWS);
  const polyhedron region = {
      dim, rows, record_doubles(terms, "matrix", (size_t)dim * rows),
      record_doubles(terms, "lower", dim + rows),
      record_doubles(terms, "upper", dim + rows)};
  record_check(terms, STATUS_OK);
  return region;
}

SEXP routine_optimum(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory);
  run_settings settings =
      read_tail_settings(as_record(args[1], memory), args[2], memory);
  settings.scenarios = true;
  const record *book = record_child(terms, "portfolio");
  read_portfolio(&settings, book, memory);
  const int dim = settings.request.model->factors;
  const bool has_factors = record_find(terms, "factors") != NULL;
  const covariance factors =
      has_factors ? covariance_read(terms, "factors", dim) : (covariance){0};
  const weight_problem problem = {
      read_region(record_child(terms, "region")), record_flag(terms, "parity"),
      holdings_read(record_child(book, "loss"), dim),
      record_int(terms, "scenarios", 1, MOST_SCENARIOS),
      has_factors ? &factors : NULL};
  const double *start = record_doubles(terms, "start", dim);
  record_check(terms, problem.region.dim == dim &&
                              problem.stocks.count == dim &&
                              settings.tail.levels == 1
                          ? STATUS_OK
                          : STATUS_INVALID);
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"weights", "gap", "draws",
                                                  "bounded", "settled", ""}));
  optimum best = {.weights = memcpy(list_new_doubles(result, 0, dim), start,
                                    dim * sizeof(double))};
  const status outcome = optimum_find(&best, memory, &settings, &problem);
  check_simulation(outcome, best.last);
  *list_new_doubles(result, 1, 1) = best.gap;
  *list_new_doubles(result, 2, 1) = best.draws;
  SET_VECTOR_ELT(result, 3, Rf_ScalarLogical(best.bounded));
  SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(best.settled));
  UNPROTECT(1);
  return result;
}

/* A quadratic program. NULL if no weights meet its bounds. */
SEXP routine_nearest_weights(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory);
  const polyhedron region = read_region(record_child(terms, "region"));
  const size_t dim = (size_t)region.dim;
  const double *linear = record_doubles(terms, "linear", dim);
  const covariance hessian = covariance_read(terms, "hessian", region.dim);
  record_check(terms, STATUS_OK);
  quadratic_program *program = quadratic_program_new(memory, &region, &hessian);
  double *x = ARENA_NEW(memory, double, dim);
  call_check_memory(memory);
  if (!quadratic_program_solve(program, x, linear))
    return R_NilValue;
  SEXP result = Rf_allocVector(REALSXP, region.dim);
  memcpy(REAL(result), x, dim * sizeof(double));
  return result;
}
