/* A loss at risk factors that are given, and not drawn. */

#include <limits.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "loss/loss.h"
#include "numeric/rows.h"

/* `moves` has a row for each scenario. So has the result, with a column for the
 * loss or for each of its parts. */
SEXP routine_losses_at(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory),
               *given = as_record(args[1], memory);
  const int total = record_int(given, "rows", 1, INT_MAX - BLOCK_DRAWS);
  loss_function loss = {.factors = record_length(given, "moves") / total,
                        .outputs = 1};
  const double *moves =
      record_doubles(given, "moves", (size_t)total * loss.factors);
  record_check(given, STATUS_OK);
  record_check(terms, loss_build(&loss, memory, terms));
  partition split = {.multiplier = 1};
  if (record_find(given, "parts") != NULL) {
    split.parts = record_int(given, "parts", 1, loss.assets);
    split.part_of =
        record_ints(given, "part_of", loss.assets, -1, split.parts - 1);
  }
  record_check(given, loss_is_random(&loss) ? STATUS_INVALID : STATUS_OK);
  double *factors = rows_new(memory, loss.factors + loss.scratch_rows),
         *rows = rows_new(memory, 1 + split.parts);
  call_check_memory(memory);
  const int columns = max_int(split.parts, 1);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, total, columns));
  for (int done = 0; done < total; done += BLOCK_DRAWS) {
    block at = {.count = min_int(BLOCK_DRAWS, total - done),
                .outputs = rows,
                .split = split.parts > 0 ? &split : NULL,
                .parts = ROW(rows, 1)};
    for (int j = 0; j < loss.factors; j++)
      memcpy(ROW(factors, j), moves + (size_t)j * total + done,
             at.count * sizeof(double));
    for (int k = 0; k < split.parts; k++)
      row_fill(ROW(at.parts, k), 0, at.count);
    loss.type->evaluate(&loss, &at, factors);
    for (int k = 0; k < columns; k++)
      memcpy(REAL(result) + (size_t)k * total + done,
             ROW(rows, k + (split.parts > 0)), at.count * sizeof(double));
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}
