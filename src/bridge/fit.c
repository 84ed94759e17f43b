/* The heavy parts of model fitting. */
#include <limits.h>
#include <math.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/archimedean.h"
#include "model/copula.h"
#include "model/garch.h"
#include "model/gh.h"
#include "model/kendall.h"
#include "model/student.h"

static SEXP bessel_body(arena *memory, const SEXP *args) {
  (void)memory;
  const int count = as_length(args[0], "orders");
  const double x = *as_doubles(args[1], 1, "x");
  SEXP result = Rf_allocVector(REALSXP, count);
  for (int i = 0; i < count; i++)
    REAL(result)[i] = bessel_log_k(REAL(args[0])[i], x);
  return result;
}

SEXP bridge_log_bessel_k(SEXP orders, SEXP x) {
  return call_guarded(bessel_body, (SEXP[]){orders, x});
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

static SEXP student_body(arena *memory, const SEXP *args) {
  (void)memory;
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  student_log_likelihood(&sum, as_doubles(args[0], 3, "parameters"),
                         REAL(args[1]), count);
  return write_likelihood(&sum, 3);
}

SEXP bridge_t_log_likelihood(SEXP parameters, SEXP x) {
  return call_guarded(student_body, (SEXP[]){parameters, x});
}

static SEXP gh_body(arena *memory, const SEXP *args) {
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

SEXP bridge_gh_log_likelihood(SEXP parameters, SEXP x, SEXP free_lambda) {
  return call_guarded(gh_body, (SEXP[]){parameters, x, free_lambda});
}

static SEXP kendall_body(arena *memory, const SEXP *args) {
  SEXP ranks = args[0];
  if (TYPEOF(ranks) != INTSXP || !Rf_isMatrix(ranks))
    call_fail("damaged", "ranks");
  const int columns = Rf_ncols(ranks);
  kendall work;
  call_check(
      kendall_init(&work, memory, INTEGER(ranks), Rf_nrows(ranks), columns));
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, columns, columns));
  double *tau = REAL(result);
  for (int j = 0; j < columns; j++) {
    double *column = tau + (size_t)j * columns;
    kendall_column(column, &work, j);
    column[j] = 1;
    for (int k = 0; k < j; k++)
      tau[(size_t)k * columns + j] = column[k];
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP bridge_kendall(SEXP ranks) {
  return call_guarded(kendall_body, (SEXP[]){ranks});
}

static SEXP garch_body(arena *memory, const SEXP *args) {
  (void)memory;
  const double *parameters =
      as_doubles(args[0], GARCH_PARAMETERS, "parameters");
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  garch_log_likelihood(&sum, parameters, REAL(args[1]), count);
  return write_likelihood(&sum, GARCH_PARAMETERS);
}

SEXP bridge_garch_log_likelihood(SEXP parameters, SEXP x) {
  return call_guarded(garch_body, (SEXP[]){parameters, x});
}

static SEXP archimedean_body(arena *memory, const SEXP *args) {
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

SEXP bridge_archimedean_log_likelihood(SEXP joint, SEXP data) {
  return call_guarded(archimedean_body, (SEXP[]){joint, data});
}
