/* R functions that the layers below can call. */

#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"

void apply_callback(const row_function *user, double *out, const double *in,
                    int count) {
  const size_t length = (size_t)count;
  SEXP draws = PROTECT(Rf_allocMatrix(REALSXP, count, user->inputs));
  for (int k = 0; k < user->inputs; k++)
    memcpy(REAL(draws) + k * length, ROW(in, k), length * sizeof(double));
  SEXP excused =
      PROTECT(Rf_allocVector(LGLSXP, user->excused == NULL ? 0 : count));
  for (int i = 0; i < LENGTH(excused); i++)
    LOGICAL(excused)[i] = user->excused[i] > 0;
  SEXP result = PROTECT(
      Rf_eval(PROTECT(Rf_lang3(user->data, draws, excused)), R_BaseEnv));
  const double *values =
      as_doubles(result, (R_xlen_t)count * user->outputs, "function");
  for (int k = 0; k < user->outputs; k++)
    memcpy(ROW(out, k), values + k * length, length * sizeof(double));
  UNPROTECT(4);
}

/* Whether a function's value at `x` needs no further look: bare, finite doubles
 * in a row for each draw. */
SEXP bridge_is_plain_block(SEXP value, SEXP x, SEXP columns) {
  bool plain = TYPEOF(value) == REALSXP && !Rf_isObject(value) &&
               Rf_nrows(value) == Rf_nrows(x) &&
               (double)XLENGTH(value) == Rf_nrows(x) * Rf_asReal(columns);
  const double *numbers = plain ? REAL(value) : NULL;
  for (R_xlen_t i = plain ? XLENGTH(value) : 0; plain && i > 0; i--)
    plain = isfinite(numbers[i - 1]);
  return Rf_ScalarLogical(plain);
}
