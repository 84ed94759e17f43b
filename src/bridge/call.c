#include "bridge/call.h"

#include <gsl/gsl_errno.h>

typedef struct frame {
  call_body *body;
  const SEXP *args;
  arena memory;
  gsl_error_handler_t *handler;
} frame;

static SEXP enter(void *data) {
  frame *call = data;
  return call->body(&call->memory, call->args);
}

static void leave(void *data, Rboolean jumping) {
  (void)jumping;
  frame *call = data;
  arena_release(&call->memory);
  gsl_set_error_handler(call->handler);
}

SEXP call_guarded(call_body *body, const SEXP *args) {
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  frame call = {.body = body,
                .args = args,
                .memory.check_in = R_CheckUserInterrupt,
                .handler = gsl_set_error_handler_off()};
  SEXP result = R_UnwindProtect(enter, &call, leave, &call, continuation);
  UNPROTECT(1);
  return result;
}

SEXP call_r(const char *function, SEXP first, SEXP second) {
  PROTECT(first);
  PROTECT(second);
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("sisRisk"))));
  SEXP result =
      Rf_eval(PROTECT(Rf_lang3(Rf_install(function), first, second)), package);
  UNPROTECT(5);
  return result;
}

void call_fail(const char *reason, const char *detail) {
  SEXP first = PROTECT(Rf_mkString(reason));
  call_r("abort_native", first, Rf_mkString(detail));
  UNPROTECT(1);
  Rf_error("%s", reason);
}

void call_check(status outcome) {
  static const char *const reasons[] = {
      [STATUS_NO_MEMORY] = "no_memory",
      [STATUS_DAMAGED] = "invalid",
      [STATUS_INVALID] = "invalid",
      [STATUS_NOT_POSITIVE_DEFINITE] = "not_positive_definite",
      [STATUS_NO_TABLE] = "no_table",
      [STATUS_TOO_FEW_DRAWS] = "too_few_draws",
      [STATUS_TOO_LARGE] = "too_large"};
  if (outcome != STATUS_OK)
    call_fail(reasons[outcome], "");
}

void call_check_memory(const arena *memory) {
  if (memory->exhausted)
    call_check(STATUS_NO_MEMORY);
}
