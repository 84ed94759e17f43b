#include "bridge/callback.h"

#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"

typedef struct callback {
  SEXP function;
  int inputs, outputs;
} callback;

static void apply(void *data, double *out, const double *in, int count) {
  const callback *user = data;
  const size_t length = (size_t)count;
  SEXP draws = PROTECT(Rf_allocMatrix(REALSXP, count, user->inputs));
  for (int k = 0; k < user->inputs; k++)
    memcpy(REAL(draws) + k * length, ROW(in, k), length * sizeof(double));
  SEXP result =
      PROTECT(Rf_eval(PROTECT(Rf_lang2(user->function, draws)), R_BaseEnv));
  const double *values =
      as_doubles(result, (R_xlen_t)count * user->outputs, "function");
  for (int k = 0; k < user->outputs; k++)
    memcpy(ROW(out, k), values + k * length, length * sizeof(double));
  UNPROTECT(3);
}

row_function read_callback(SEXP function, arena *memory, int inputs,
                           int outputs) {
  if (!Rf_isFunction(function))
    call_fail("damaged", "function");
  callback *user = ARENA_NEW(memory, callback, 1);
  call_check_memory(memory);
  *user = (callback){function, inputs, outputs};
  return (row_function){apply, user};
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
