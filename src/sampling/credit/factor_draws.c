#include "sampling/credit/factor_draws.h"

#include <math.h>

#include "model/copula.h"

status credit_factors_build(credit_factors *out, arena *memory,
                            const request *how) {
  const credit_book *book = out->book = how->loss->defaults;
  if (isfinite(book->df))
    TRY(copula_divisor_table(&out->divisor, memory, book->df));
  TRY(credit_modes_find(&out->modes, memory, &book->terms, how->targets));
  for (int j = 0; j < how->targets.count; j++)
    how->targets.items[j].threshold =
        credit_round(book, how->targets.items[j].threshold);
  return book->common == NULL && book->factors > 0
             ? credit_modes_widen(&out->modes, memory, book->factors)
             : STATUS_OK;
}

void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count) {
  if (isinf(factors->book->df)) {
    row_fill(uniforms, 1, count);
    return;
  }
  table_quantiles(uniforms, &factors->divisor, uniforms, count);
  row_affine(uniforms, mode->density.divisor_scale, uniforms, 0, count);
}
