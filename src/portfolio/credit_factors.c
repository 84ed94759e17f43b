#include "portfolio/credit_factors.h"

#include <math.h>

#include "model/copula.h"

status credit_factors_build(credit_factors *out, arena *memory,
                            const credit_terms *terms, target_list targets) {
  TRY(credit_book_build(&out->book, memory, terms));
  TRY(credit_modes_plain(&out->modes, memory, terms->factors));
  if (isfinite(terms->df))
    TRY(copula_divisor_table(&out->divisor, memory, terms->df));
  return targets.count == 0
             ? STATUS_OK
             : credit_modes_find(&out->modes, memory, terms, targets);
}

void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count) {
  if (isinf(factors->book.df)) {
    row_fill(uniforms, 1, count);
    return;
  }
  table_quantiles(uniforms, &factors->divisor, uniforms, count);
  row_affine(uniforms, mode->divisor, uniforms, 0, count);
}

void credit_divisor_ratio(const credit_factors *factors,
                          const credit_mode *mode, double *out,
                          const double *divisor, int count) {
  const double df = isinf(factors->book.df) ? 0 : factors->book.df;
  row_multiply(out, divisor, divisor, count);
  row_affine(out, df / 2 * (1 - pow(mode->divisor, -2)), out,
             log(mode->share) - df * log(mode->divisor), count);
}

void credit_batch_scores(const credit_book *book, double *out,
                         const double *normals, const double *divisor,
                         int first) {
  const int columns = book->factors + 1;
  double points[CREDIT_BATCH * (CREDIT_MOST_FACTORS + 1)];
  for (int k = 0; k < CREDIT_BATCH; k++)
    for (int f = 0; f < columns; f++)
      points[k * columns + f] =
          (f < book->factors ? ROW(normals, f) : divisor)[first + k];
  credit_scores(book, out, &(matrix){CREDIT_BATCH, columns, false, points});
}
