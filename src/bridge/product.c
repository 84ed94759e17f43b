/* Products of large matrices. Most installations of R have the reference BLAS,
 * which takes nine times as long as rows_transform(). */
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "numeric/rows.h"

/* x %*% y, or with the third argument t(x) %*% y. */
SEXP routine_product(arena *memory, const SEXP *args) {
  SEXP x = args[0], y = args[1];
  const bool transposed = Rf_asLogical(args[2]) == TRUE;
  if (!Rf_isMatrix(x) || !Rf_isMatrix(y) || !Rf_isReal(x) || !Rf_isReal(y) ||
      (transposed ? Rf_nrows(x) : Rf_ncols(x)) != Rf_nrows(y))
    call_fail("damaged", "matrix");
  const int rows = transposed ? Rf_ncols(x) : Rf_nrows(x), inner = Rf_nrows(y);
  const size_t down = transposed ? inner : 1, across = transposed ? 1 : rows;
  const matrix map = {Rf_ncols(y), inner, .values = REAL(y)};
  double *in = rows_new(memory, inner), *out = rows_new(memory, map.rows);
  call_check_memory(memory);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, rows, map.rows));
  /* So few rows at a time keep what they need in the cache. */
  enum { HEIGHT = 64 };
  for (int first = 0; first < rows; first += HEIGHT) {
    const int count = min_int(HEIGHT, rows - first);
    const double *from = REAL(x) + first * down;
    for (int k = 0; k < inner; k++)
      for (int i = 0; i < count; i++)
        ROW(in, k)[i] = from[i * down + k * across];
    rows_transform(out, &map, in, count);
    for (int j = 0; j < map.rows; j++)
      memcpy(REAL(result) + (size_t)j * rows + first, ROW(out, j),
             count * sizeof(double));
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}
