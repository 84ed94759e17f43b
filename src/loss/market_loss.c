/* A fund's positions, each revalued in full and converted to its currency.
 *
 * A position is made of holdings of an asset and of cash, of an option, and of
 * payments (cash_flows.h). Amounts are converted at today's rates already. A
 * currency's factor is the log-change of its price. One more factor than the
 * model has stands for all that do not move. */

#include "loss/american.h"
#include "loss/black.h"
#include "loss/cash_flows.h"
#include "numeric/rows.h"

/* Nanoseconds a draw. */
static const double row_cost = 0.4, exp_cost = 2, option_cost = 8,
                    american_cost = 40;
/* Keeps the fourth power of a loss finite. */
static const double largest_log_return = 50;

/* Each is worth cash + amount * exp(x), or if its price is `absolute`
 * cash + amount * x. */
typedef struct holdings {
  int count;
  const int *position, *currency, *factor, *absolute;
  const double *cash, *amount;
} holdings;

typedef struct options {
  int count;
  const int *position, *factor, *absolute, *vol_factor, *on_future;
  const double *amount, *spot, *side, *strike, *vol, *rate, *dividend;
  curve_point *expiry;
  const american **early; /* NULL for a European option */
} options;

typedef struct fund {
  double cap;          /* on the log of a price's rise */
  const double *value; /* of each position today */
  double total;
  holdings held;
  options optioned;
  cash_flows flows;
} fund;

static void subtract_holdings(const holdings *held, block *draws,
                              const double *factors, const double *growth) {
  for (int k = 0; k < held->count; k++) {
    BLOCK_ROW(loss);
    row_affine(loss, -held->amount[k],
               ROW(held->absolute[k] ? factors : growth, held->factor[k]),
               -held->cash[k], draws->count);
    row_multiply(loss, loss, ROW(growth, held->currency[k]), draws->count);
    loss_add_asset(draws, held->position[k], loss);
  }
}

static void move_underlying(underlying *out, const fund *book, int k,
                            const double *factors, const double *growth,
                            int count) {
  const options *all = &book->optioned;
  const double *x = ROW(factors, all->factor[k]);
  if (all->absolute[k]) {
    underlying_move(out, all->spot[k], x, count);
  } else {
    row_affine(out->price, all->spot[k], ROW(growth, all->factor[k]), 0, count);
    row_clamp(out->log_price, x, (span){-largest_log_return, book->cap}, count);
    row_affine(out->log_price, 1, out->log_price, log(all->spot[k]), count);
  }
  underlying_set_vol(out, ROW(factors, all->vol_factor[k]), count);
}

/* Black's formula on the forward price, discounted. */
static void option_values(double *value, const fund *book, int k,
                          const double *factors, const double *growth,
                          int count) {
  const options *all = &book->optioned;
  const double years = all->expiry[k].years;
  underlying spot, forward;
  BLOCK_ROW(rate);
  BLOCK_ROW(discount) = {0};
  move_underlying(&spot, book, k, factors, growth, count);
  curve_point_move(rate, all->expiry + k, factors, count);
  row_clamp(rate, rate, (span){-1, 1}, count);
  row_affine(rate, 1, rate, all->rate[k], count);
  forward = spot;
  if (!all->on_future[k]) {
    row_affine(forward.log_price, 1, spot.log_price, -all->dividend[k] * years,
               count);
    row_add(forward.log_price, years, rate, count);
    row_exp(forward.price, forward.log_price, count);
  }
  row_fill(value, 0, count);
  black_add(
      value, 1,
      &(black_terms){all->side[k], all->strike[k], all->vol[k] * sqrt(years)},
      &forward, count);
  row_add_exp(discount, -years, rate, 0, count);
  row_multiply(value, value, discount, count);
  if (all->early[k] != NULL)
    american_raise(all->early[k], value, &spot, rate, count);
}

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const fund *book = self->state;
  const int count = draws->count, rows = self->factors + 1;
  double *growth = ROW(factors, rows);
  row_fill(ROW(factors, self->factors), 0, count);
  for (int j = 0; j < rows; j++) {
    row_clamp(ROW(growth, j), ROW(factors, j),
              (span){-largest_log_return, book->cap}, count);
    row_exp(ROW(growth, j), ROW(growth, j), count);
  }
  row_fill(draws->outputs, book->total, count);
  BLOCK_ROW(row);
  for (int k = 0; draws->split != NULL && k < self->assets; k++) {
    row_fill(row, book->value[k], count);
    loss_add_part(draws, k, row);
  }
  subtract_holdings(&book->held, draws, factors, growth);
  const options *all = &book->optioned;
  for (int k = 0; k < all->count; k++) {
    option_values(row, book, k, factors, growth, count);
    row_multiply(row, row, ROW(growth, all->expiry[k].currency), count);
    row_affine(row, -all->amount[k], row, 0, count);
    loss_add_asset(draws, all->position[k], row);
  }
  cash_flows_subtract(&book->flows, draws, factors, growth);
}

static holdings read_holdings(const record *terms, int last, int positions) {
  const int count = record_length(terms, "cash");
  return (holdings){count,
                    record_ints(terms, "position", count, 0, positions - 1),
                    record_ints(terms, "currency", count, 0, last),
                    record_ints(terms, "factor", count, 0, last),
                    record_ints(terms, "absolute", count, 0, 1),
                    record_doubles(terms, "cash", count),
                    record_doubles(terms, "amount", count)};
}

static status read_options(options *out, double *cost, arena *memory,
                           const record *terms, int last, int positions) {
  const int count = record_length(terms, "strike");
  *out = (options){count,
                   record_ints(terms, "position", count, 0, positions - 1),
                   record_ints(terms, "factor", count, 0, last),
                   record_ints(terms, "absolute", count, 0, 1),
                   record_ints(terms, "vol_factor", count, 0, last),
                   record_ints(terms, "on_future", count, 0, 1),
                   record_doubles(terms, "amount", count),
                   record_doubles(terms, "spot", count),
                   record_doubles(terms, "side", count),
                   record_doubles(terms, "strike", count),
                   record_doubles(terms, "vol", count),
                   record_doubles(terms, "rate", count),
                   record_doubles(terms, "dividend", count),
                   .early = ARENA_NEW(memory, const american *, count)};
  const int *may_exercise = record_ints(terms, "american", count, 0, 1);
  TRY(curve_points_read(&out->expiry, memory, terms, count, last));
  for (int k = 0; k < count; k++) {
    if (may_exercise[k] && out->expiry[k].years > 0) {
      TRY(american_build(
          out->early + k, memory,
          &(american_terms){
              out->side[k], out->strike[k], out->expiry[k].years, out->vol[k],
              out->rate[k], out->dividend[k], out->on_future[k],
              out->vol_factor[k] < last,
              min_int(out->expiry[k].below, out->expiry[k].above) < last}));
      memory->check_in();
    }
    *cost += out->early[k] != NULL ? american_cost : option_cost;
  }
  return STATUS_OK;
}

status market_loss_build(loss_function *out, arena *memory,
                         const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  const int positions = out->assets = record_length(terms, "value"),
            last = out->factors;
  fund *book = ARENA_NEW(memory, fund, 1);
  TRY(arena_status(memory));
  book->cap = book->flows.cap =
      fmin(record_double(terms, "cap"), largest_log_return);
  book->value = record_doubles(terms, "value", positions);
  book->held = read_holdings(record_child(terms, "holdings"), last, positions);
  TRY(read_options(&book->optioned, &out->work.cost, memory,
                   record_child(terms, "options"), last, positions));
  TRY(cash_flows_read(&book->flows, memory, record_child(terms, "flows"), last,
                      positions));
  for (int k = 0; k < positions; k++)
    book->total += book->value[k];
  out->type = &type;
  out->state = book;
  out->scratch_rows = out->factors + 2;
  out->work.cost += exp_cost * (out->factors + book->flows.nodes) +
                    row_cost * book->held.count;
  return STATUS_OK;
}
