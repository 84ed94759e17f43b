#include "portfolio/price_loss.h"

#include "numeric/normal.h"

#define SIMD_KERNELS "portfolio/price_loss_kernels.h"
#include "numeric/simd_each.h"

/* Black and Scholes's formula. An option that has expired has so small a spread
 * that it gives the payout. */
static void subtract_option(double *loss, const contracts *options, int k,
                            const double *price, const double *log_price,
                            int count) {
  const double side = options->side[k],
               spread = fmax(options->spread[k], 1e-100);
  BLOCK_ROW(first);
  BLOCK_ROW(second);
  row_affine(second, 1, log_price, -log(options->strike[k]), count);
  row_affine(first, side / spread, second, side * spread / 2, count);
  row_affine(second, 1, first, -side * spread, count);
  table_row(first, &normal_distribution, first, count);
  table_row(second, &normal_distribution, second, count);
  SIMD_CALL(subtract_option, loss, price, first, second,
            side * options->quantity[k], options->strike[k], count);
}

void price_loss_draws(const price_loss *loss, block *draws,
                      const double *normals, double *scratch) {
  const int count = draws->count, assets = loss->changes.rows;
  rows_transform(scratch, &loss->changes, normals, count);
  if (loss->kind == PRICE_CUSTOM) {
    loss->custom.apply(loss->custom.data, draws->outputs, scratch, count);
    return;
  }
  if (loss->kind == PRICE_QUADRATIC)
    rows_transform(ROW(scratch, assets), &loss->gamma, normals, count);
  row_fill(draws->outputs, 0, count);
  for (int j = 0, k = 0; j < assets; j++) {
    double *price = ROW(scratch, j), *other = ROW(price, assets);
    BLOCK_ROW(own);
    if (loss->kind == PRICE_QUADRATIC) {
      row_affine(other, -1, other, -loss->holding[j], count);
      row_fill(own, loss->base[j], count);
      row_add_product(own, other, price, count);
    } else {
      SIMD_CALL(move_price, price, other, loss->spot[j], count);
      row_affine(own, -loss->holding[j], price, loss->base[j], count);
      for (; k < loss->options.count && loss->options.asset[k] == j; k++)
        subtract_option(own, &loss->options, k, price, other, count);
    }
    row_add(draws->outputs, 1, own, count);
    if (draws->books != NULL && draws->books->part_of[j] >= 0)
      row_add(ROW(draws->parts, draws->books->part_of[j]), 1, own, count);
  }
}

sampler price_loss_sampler(const price_loss *loss) {
  const int assets = loss->changes.rows, dim = loss->guide.dim;
  const bool calls = loss->kind == PRICE_CUSTOM;
  return (sampler){.dim = dim,
                   .points = 1,
                   .outputs = 1,
                   .scratch_rows = 2 * assets,
                   .cost = (calls ? 1000 : 20) + assets * (4 + 0.05 * dim) +
                           3.0 * loss->options.count,
                   .main_thread = calls};
}
