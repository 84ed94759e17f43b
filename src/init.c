/* Registers the routines that R may call. */
#include "bridge/routines.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define PARAMETERS_1 SEXP a
#define PARAMETERS_2 SEXP a, SEXP b
#define PARAMETERS_3 SEXP a, SEXP b, SEXP c
#define PARAMETERS_4 SEXP a, SEXP b, SEXP c, SEXP d
#define ARGUMENTS_1 a
#define ARGUMENTS_2 a, b
#define ARGUMENTS_3 a, b, c
#define ARGUMENTS_4 a, b, c, d

#define GUARD(name, count)                                                     \
  static SEXP bridge_##name(PARAMETERS_##count) {                              \
    return call_guarded(routine_##name, (SEXP[]){ARGUMENTS_##count});          \
  }
EACH_ROUTINE(GUARD)

/* The cast through a function without arguments is the one that C allows
 * between any two function types. */
#define ENTRY(name, count)                                                     \
  {#name, (DL_FUNC)(void (*)(void))bridge_##name, count},

/* clang-format off */
static const R_CallMethodDef routines[] = {
    EACH_ROUTINE(ENTRY)
    ENTRY(is_plain_block, 3) ENTRY(text_kind, 1) ENTRY(use_simd, 1)
    ENTRY(unload, 0) {NULL, NULL, 0}};
/* clang-format on */

attribute_visible void R_init_sisRisk(DllInfo *dll);

void R_init_sisRisk(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  bridge_load();
}
