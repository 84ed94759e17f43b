#include "portfolio/factor_loss.h"

/* Keeps the fourth power of a loss finite. Where a return this large could
 * matter, the measures that it would change are infinite anyway. */
static const double largest_log_return = 120;

#define SIMD_KERNELS "portfolio/factor_loss_kernels.h"
#include "numeric/simd_each.h"

static void add_asset(const factor_loss *loss, double *total, int asset,
                      const double *variates, int count) {
  BLOCK_ROW(x);
  model_map(loss->factors, x, asset, variates, count);
  if (loss->kind == LOSS_SUM)
    row_add(total, 1, x, count);
  else
    SIMD_CALL(add_stock, total, x, loss->exposure[asset], loss->scale[asset],
              count);
}

void factor_loss_rows(const factor_loss *loss, double *total,
                      const double *variates, int count) {
  const int dim = loss->factors->joint.dim;
  row_fill(total, 0, count);
  for (int j = 0; j < dim; j++)
    if (loss->kind == LOSS_CUSTOM)
      model_map(loss->factors, ROW(loss->custom_input, j), j, ROW(variates, j),
                count);
    else
      add_asset(loss, total, j, ROW(variates, j), count);
  if (loss->kind == LOSS_CUSTOM)
    loss->custom.apply(loss->custom.data, total, loss->custom_input, count);
}

void factor_loss_book(const factor_loss *loss, double *parts,
                      const ledger *books, const double *variates, int count) {
  for (int j = 0; j < loss->factors->joint.dim; j++)
    if (books->part_of[j] >= 0)
      add_asset(loss, ROW(parts, books->part_of[j]), j, ROW(variates, j),
                count);
}

void factor_loss_along(const factor_loss *loss, double *total, double *slope,
                       const double *base, const double *image,
                       const double *position, int count) {
  row_fill(total, 0, count);
  row_fill(slope, 0, count);
  for (int j = 0; j < loss->factors->joint.dim; j++) {
    BLOCK_ROW(x);
    BLOCK_ROW(rise);
    SIMD_CALL(map_along, x, rise, loss->factors->maps + j, ROW(base, j),
              image[j], position, count);
    if (loss->kind == LOSS_SUM) {
      row_add(total, 1, x, count);
      row_add(slope, image[j], rise, count);
    } else {
      SIMD_CALL(add_stock_slope, total, slope, x, rise, loss->exposure[j],
                loss->scale[j], image[j], count);
    }
  }
}

double factor_loss_median(const factor_loss *loss) {
  BLOCK_ROW(total) = {0};
  const copula *joint = &loss->factors->joint;
  BLOCK_ROW(variate) = {joint->archimedean ? generator_variate(&joint->psi, 0)
                                           : 0};
  for (int j = 0; j < loss->factors->joint.dim; j++)
    add_asset(loss, total, j, variate, 1);
  return total[0];
}

int factor_loss_sign(const factor_loss *loss, int asset) {
  if (loss->kind == LOSS_SUM)
    return 1;
  return (loss->exposure[asset] < 0) - (loss->exposure[asset] > 0);
}

void factor_loss_draws(const factor_loss *loss, block *draws,
                       const double *variates) {
  factor_loss_rows(loss, draws->outputs, variates, draws->count);
  if (draws->books != NULL)
    factor_loss_book(loss, draws->parts, draws->books, variates, draws->count);
}

sampler factor_loss_sampler(const factor_loss *loss) {
  const double dim = loss->factors->joint.dim;
  const bool calls = loss->kind == LOSS_CUSTOM || loss->factors->calls;
  return (sampler){.points = 1,
                   .outputs = 1,
                   .cost = (calls ? 1000 : 10) + 10 * dim + 0.1 * dim * dim,
                   .main_thread = calls};
}
