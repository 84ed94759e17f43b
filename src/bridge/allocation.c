/* optimal_allocation(): the engine's allocation on its own. */
#include "bridge/routines.h"
#include "bridge/run.h"
#include "bridge/values.h"

static SEXP allocate_body(arena *memory, const SEXP *args) {
  (void)memory;
  SEXP given = args[0];
  allocation_problem problem = {
      .strata = as_length(list_get(given, "probability"), "probability"),
      .errors = list_int(given, "errors", 1, INT_MAX),
      .tolerance = 1e-7};
  problem.probability = list_doubles(given, "probability", problem.strata);
  problem.load =
      list_doubles(given, "load", (R_xlen_t)problem.strata * problem.errors);
  const allocation_rule rule = read_allocation_rule(given);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, problem.strata));
  call_check(allocation_solve(REAL(result), &problem, rule));
  UNPROTECT(1);
  return result;
}

SEXP bridge_allocate(SEXP problem) {
  return call_guarded(allocate_body, (SEXP[]){problem});
}
