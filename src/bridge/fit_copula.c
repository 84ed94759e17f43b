/* Ranks, and what the fit of a copula makes of them. */
#include <limits.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/archimedean.h"
#include "model/copula.h"
#include "model/distances.h"
#include "model/kendall.h"
#include "model/ranks.h"
#include "numeric/threads.h"

SEXP routine_ranks(arena *memory, const SEXP *args) {
  if (TYPEOF(args[0]) != REALSXP || !Rf_isMatrix(args[0]))
    call_fail("damaged", "data");
  const int rows = Rf_nrows(args[0]), columns = Rf_ncols(args[0]);
  memory->threads = threads_granted(Rf_asInteger(args[1]));
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"lowest", "highest", ""}));
  int *lowest =
      INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, rows, columns)));
  int *highest =
      INTEGER(SET_VECTOR_ELT(result, 1, Rf_allocMatrix(INTSXP, rows, columns)));
  call_check(ranks_find(lowest, highest, memory, REAL(args[0]), rows, columns));
  UNPROTECT(1);
  return result;
}

SEXP routine_kendall(arena *memory, const SEXP *args) {
  SEXP ranks = args[0];
  if (TYPEOF(ranks) != INTSXP || !Rf_isMatrix(ranks))
    call_fail("damaged", "ranks");
  const int columns = Rf_ncols(ranks);
  memory->threads = threads_granted(Rf_asInteger(args[1]));
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, columns, columns));
  call_check(kendall_matrix(REAL(result), memory, INTEGER(ranks),
                            Rf_nrows(ranks), columns));
  UNPROTECT(1);
  return result;
}

SEXP routine_distances(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  const int dim = record_int(given, "dim", 1, INT_MAX),
            rows = record_int(given, "rows", 1, INT_MAX),
            distinct = record_length(given, "values");
  const matrix whitening = {dim, dim, true,
                            .values = (double *)record_doubles(
                                given, "whitening", (size_t)dim * dim)};
  const indexed_data data = {
      rows, record_doubles(given, "values", distinct),
      record_ints(given, "position", (size_t)rows * dim, 1, distinct)};
  memory->threads = threads_granted(record_int(given, "threads", 0, INT_MAX));
  record_check(given, STATUS_OK);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, rows));
  call_check(distances_find(REAL(result), memory, &whitening, &data));
  UNPROTECT(1);
  return result;
}

SEXP routine_archimedean_log_likelihood(arena *memory, const SEXP *args) {
  const record *joint = as_record(args[0], memory),
               *given = as_record(args[1], memory);
  const copula_spec spec = copula_read(joint);
  ranked_data data = {.rows = record_int(given, "rows", 1, INT_MAX),
                      .columns = spec.dim,
                      .distinct = record_length(given, "logits")};
  data.logits = record_doubles(given, "logits", data.distinct);
  data.position =
      record_ints(given, "position", (size_t)data.rows * data.columns, 0,
                  data.distinct - 1);
  record_check(joint, STATUS_OK);
  record_check(given, STATUS_OK);
  generator psi;
  double value;
  call_check(generator_build(&psi, memory, spec.family, spec.theta, spec.dim));
  call_check(archimedean_log_likelihood(&value, memory, &psi, &data));
  return Rf_ScalarReal(value);
}
