/* State that lasts while the package is loaded. */
#include <string.h>

#include "bridge/routines.h"
#include "numeric/normal.h"
#include "numeric/simd.h"
#include "numeric/sobol.h"
#include "numeric/threads.h"

static arena lasting;

static SEXP load(arena *memory, const SEXP *args) {
  (void)memory;
  (void)args;
  threads_init();
  simd_select(SIMD_AVX512);
  sobol_init();
  if (normal_init(&lasting) != STATUS_OK)
    Rf_error("There is not enough memory to load sisRisk.");
  return R_NilValue;
}

void bridge_load(void) { call_guarded(load, NULL); }

/* R finds no unload routine by name in a library without dynamic symbols, so
 * .onUnload() calls this. */
SEXP bridge_unload(void) {
  arena_release(&lasting);
  return R_NilValue;
}

/* For tests and benchmarks. Returns the instruction set that is then in use. */
SEXP bridge_use_simd(SEXP widest) {
  static const char *const names[] = {"portable", "avx2", "avx512"};
  for (int level = SIMD_PORTABLE; level <= SIMD_AVX512; level++)
    if (strcmp(CHAR(Rf_asChar(widest)), names[level]) == 0)
      simd_select((simd_level)level);
  return Rf_mkString(names[simd_active]);
}
