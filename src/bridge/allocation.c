/* optimal_allocation(): the engine's allocation on its own. */
#include "bridge/routines.h"
#include "bridge/run.h"
#include "bridge/values.h"

SEXP routine_allocate(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  allocation_problem problem = {.strata = record_length(given, "probability"),
                                .errors =
                                    record_int(given, "errors", 1, INT_MAX),
                                .tolerance = 1e-7};
  problem.probability = record_doubles(given, "probability", problem.strata);
  problem.load =
      record_doubles(given, "load", (size_t)problem.strata * problem.errors);
  const allocation_rule rule = read_allocation_rule(given);
  record_check(given, STATUS_OK);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, problem.strata));
  call_check(allocation_solve(REAL(result), &problem, rule));
  UNPROTECT(1);
  return result;
}
