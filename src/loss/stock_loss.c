/* Stocks: the sum of exposure * (1 - exp(min(scale * X, cap))). */

#include "loss/loss.h"

/* Keeps the fourth power of a loss finite. Where a return this large could
 * matter, the measures that it would change are infinite anyway. */
static const double largest_log_return = 120;
static const double stock_cost = 3; /* nanoseconds, most for the exponential */

#define SIMD_KERNELS "loss/stock_loss_kernels.h"
#include "numeric/simd_each.h"

typedef struct stock {
  double exposure, scale;
  double cap; /* on the log-return */
} stock;

static void add_term(const loss_function *self, double *total, double *slope,
                     int asset, const double *x, const double *rise,
                     int count) {
  const stock *own = (const stock *)self->state + asset;
  SIMD_CALL(add_stock, total, slope, x, rise, own->exposure, own->scale,
            own->cap, count);
}

static int term_sign(const loss_function *self, int asset) {
  const double exposure = ((const stock *)self->state)[asset].exposure;
  return (exposure < 0) - (exposure > 0);
}

status stock_loss_of(loss_function *out, arena *memory, const double *exposure,
                     const double *scale, double cap) {
  static const loss_type type = {loss_add_terms, add_term, term_sign, false};
  stock *stocks = ARENA_NEW(memory, stock, out->factors);
  TRY(arena_status(memory));
  for (int j = 0; j < out->factors; j++) {
    if (!isfinite(exposure[j] * scale[j]) || scale[j] <= 0)
      return STATUS_INVALID;
    stocks[j] = (stock){exposure[j], scale[j], fmin(cap, largest_log_return)};
  }
  out->type = &type;
  out->state = stocks;
  out->assets = out->factors;
  out->work.cost = stock_cost * out->factors;
  return STATUS_OK;
}

status stock_loss_build(loss_function *out, arena *memory,
                        const record *terms) {
  const double *exposure = record_doubles(terms, "exposure", out->factors);
  const double *scale = record_doubles(terms, "scale", out->factors);
  const double cap = record_double(terms, "cap");
  TRY(record_status(terms));
  return stock_loss_of(out, memory, exposure, scale, cap);
}
