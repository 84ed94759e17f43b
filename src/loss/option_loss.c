/* European options, futures and stock. An asset's risk factor is the change in
 * its price, or its log-return. Another may scale its implied volatilities. */

#include "loss/black.h"
#include "loss/loss.h"
#include "numeric/rows.h"

static const double asset_cost = 4, option_cost = 3; /* nanoseconds */
/* Keeps the fourth power of a loss finite. */
static const double largest_log_return = 100;

typedef struct option_book {
  /* For each asset. Its loss is `value` less what the options and `stock` units
   * of it are worth at the horizon. */
  const double *spot, *value, *stock;
  const int *price_factor, *vol_factor; /* the latter is -1 for none */
  bool log_returns;
  double cap; /* on a log-return */
  /* The options as they stand at the horizon, in the order of their assets.
   * Dividends are folded into the quantities and the strikes. */
  int count;
  const int *asset;
  const double *quantity;
  const double *side;      /* 1 for a call, and -1 for a put */
  const double *strike;    /* discounted */
  const double *total_vol; /* the volatility times the root of the time left */
} option_book;

static void move_market(underlying *out, const option_book *book, int asset,
                        const double *factors, int count) {
  const double *own = ROW(factors, book->price_factor[asset]),
               spot = book->spot[asset];
  if (book->log_returns) {
    row_clamp(out->log_price, own, (span){-largest_log_return, book->cap},
              count);
    row_affine(out->log_price, 1, out->log_price, log(spot), count);
    row_exp(out->price, out->log_price, count);
  } else {
    underlying_move(out, spot, own, count);
  }
  const int vol = book->vol_factor[asset];
  underlying_set_vol(out, vol < 0 ? NULL : ROW(factors, vol), count);
}

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const option_book *book = self->state;
  const int count = draws->count;
  row_fill(draws->outputs, 0, count);
  for (int j = 0, k = 0; j < self->assets; j++) {
    underlying at;
    BLOCK_ROW(own);
    move_market(&at, book, j, factors, count);
    row_affine(own, -book->stock[j], at.price, book->value[j], count);
    for (; k < book->count && book->asset[k] == j; k++)
      black_add(
          own, -book->quantity[k],
          &(black_terms){book->side[k], book->strike[k], book->total_vol[k]},
          &at, count);
    loss_add_asset(draws, j, own);
  }
}

status option_loss_build(loss_function *out, arena *memory,
                         const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  const int assets = out->assets = record_length(terms, "spot"),
            last = out->factors - 1, count = record_length(terms, "quantity");
  option_book *book = ARENA_NEW(memory, option_book, 1);
  TRY(arena_status(memory));
  *book = (option_book){
      .spot = record_doubles(terms, "spot", assets),
      .value = record_doubles(terms, "value", assets),
      .stock = record_doubles(terms, "stock", assets),
      .price_factor = record_ints(terms, "price_factor", assets, 0, last),
      .vol_factor = record_ints(terms, "vol_factor", assets, -1, last),
      .log_returns = record_flag(terms, "log_returns"),
      .cap = fmin(record_double(terms, "cap"), largest_log_return),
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
