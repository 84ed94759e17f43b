#include "portfolio/factor_loss.h"

/* Keeps the fourth power of a loss finite. Where a return this large could
 * matter, the measures that it would change are infinite anyway. */
static const double largest_log_return = 120;

#define SIMD_KERNELS "portfolio/factor_loss_kernels.h"
#include "numeric/simd_each.h"

status factor_loss_rows(const factor_loss *loss, double *total,
                        const double *variates, int count) {
  row_fill(total, 0, count);
  for (int j = 0; j < loss->factors->joint.dim; j++) {
    BLOCK_ROW(x);
    table_row(x, loss->factors->maps + j, ROW(variates, j), count);
    SIMD_CALL(add_stock)(total, x, loss->exposure[j], loss->scale[j], count);
  }
  return STATUS_OK;
}

double factor_loss_cost(const factor_loss *loss) {
  const double dim = loss->factors->joint.dim;
  return 10 + 10 * dim + 0.1 * dim * dim;
}
