/* The frame around every call from R: memory, GSL's error handler, errors. */
#ifndef SISRISK_BRIDGE_CALL_H
#define SISRISK_BRIDGE_CALL_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "numeric/arena.h"
#include "numeric/status.h"

typedef SEXP call_body(arena *memory, const SEXP *args);

/* Runs `body` with a fresh arena and GSL's aborting handler turned off. Both
 * are put back on every exit, an R error or an interrupt included. */
SEXP call_guarded(call_body *body, const SEXP *args);

/* Calls one of the package's R functions. The arguments need no protection. */
SEXP call_r(const char *function, SEXP first, SEXP second);

/* Raises a sisRisk_error. `reason` is a name in the R function abort_native().
 */
void call_fail(const char *reason, const char *detail)
    __attribute__((noreturn));

/* Raises the error that belongs to a status other than STATUS_OK. */
void call_check(status outcome);
void call_check_memory(const arena *memory);

#endif
