/* European options and stock, whose risk factors are the price changes. */

#include "loss/loss.h"
#include "numeric/normal.h"
#include "numeric/rows.h"

#define SIMD_KERNELS "loss/option_loss_kernels.h"
#include "numeric/simd_each.h"

static const double asset_cost = 4, option_cost = 3; /* nanoseconds */
static const double expired_vol =
    1e-100; /* Black and Scholes give the payout */

typedef struct option_book {
  const double *spot, *value, *stock; /* of each asset, today */
  /* The options as they stand at the horizon, in the order of their assets. */
  int count;
  const int *asset;
  const double *quantity;
  const double *side;      /* 1 for a call, and -1 for a put */
  const double *strike;    /* discounted */
  const double *total_vol; /* the volatility times the root of the time left */
} option_book;

/* Black and Scholes's formula.  */
static void subtract_option(double *loss, const option_book *options, int k,
                            const double *price, const double *log_price,
                            int count) {
  const double side = options->side[k],
               total_vol = fmax(options->total_vol[k], expired_vol);
  BLOCK_ROW(first);
  BLOCK_ROW(second);
  row_affine(second, 1, log_price, -log(options->strike[k]), count);
  row_affine(first, side / total_vol, second, side * total_vol / 2, count);
  row_affine(second, 1, first, -side * total_vol, count);
  table_row(first, &normal_distribution, first, count);
  table_row(second, &normal_distribution, second, count);
  SIMD_CALL(subtract_option, loss, price, first, second,
            side * options->quantity[k], options->strike[k], count);
}

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const option_book *book = self->state;
  const int count = draws->count;
  row_fill(draws->outputs, 0, count);
  for (int j = 0, k = 0; j < self->factors; j++) {
    double *price = ROW(factors, j);
    BLOCK_ROW(log_price);
    BLOCK_ROW(own);
    SIMD_CALL(move_price, price, log_price, book->spot[j], count);
    row_affine(own, -book->stock[j], price, book->value[j], count);
    for (; k < book->count && book->asset[k] == j; k++)
      subtract_option(own, book, k, price, log_price, count);
    loss_add_asset(draws, j, own);
  }
}

status option_loss_build(loss_function *out, arena *memory,
                         const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  const int assets = out->assets = out->factors,
            count = record_length(terms, "quantity");
  option_book *book = ARENA_NEW(memory, option_book, 1);
  TRY(arena_status(memory));
  *book =
      (option_book){.spot = record_doubles(terms, "spot", assets),
                    .value = record_doubles(terms, "value", assets),
                    .stock = record_doubles(terms, "stock", assets),
                    .count = count,
                    .asset = record_ints(terms, "asset", count, 0, assets - 1),
                    .quantity = record_doubles(terms, "quantity", count),
                    .side = record_doubles(terms, "side", count),
                    .strike = record_doubles(terms, "strike", count),
                    .total_vol = record_doubles(terms, "total_vol", count)};
  out->type = &type;
  out->state = book;
  out->work.cost = asset_cost * assets + option_cost * count;
  return STATUS_OK;
}
