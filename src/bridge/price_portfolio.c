/* Option and delta-gamma portfolios, from the terms that R derives for them. */
#include <string.h>

#include "bridge/callback.h"
#include "bridge/portfolio.h"
#include "bridge/values.h"
#include "portfolio/bin_sampler.h"
#include "portfolio/twist_sampler.h"

static double *own_copy(SEXP terms, const char *name, R_xlen_t length,
                        arena *memory) {
  double *copy = ARENA_NEW(memory, double, length);
  call_check_memory(memory);
  return memcpy(copy, list_doubles(terms, name, length),
                length * sizeof(double));
}

static contracts read_contracts(SEXP terms, int assets) {
  const int count = as_length(list_get(terms, "quantity"), "quantity");
  return (contracts){.count = count,
                     .asset =
                         list_indices(terms, "asset", count, 0, assets - 1),
                     .quantity = list_doubles(terms, "quantity", count),
                     .side = list_doubles(terms, "side", count),
                     .strike = list_doubles(terms, "strike", count),
                     .spread = list_doubles(terms, "spread", count)};
}

/* Twisting on Sobol points measures better than bins where the delta-gamma
 * approximation fails, and for the CVaR of a revalued book on a few assets. */
static bool prefers_twisting(const price_loss *loss, const guide_twists *twists,
                             const run_settings *settings) {
  const bool few = loss->guide.dim >= 2 && loss->guide.dim <= 5;
  const bool wants_bins = settings->plan.goal.rule != ALLOCATION_OPTIMAL ||
                          settings->how.wish.cells[0] > 0;
  return twists->refitted ||
         (few && loss->kind != PRICE_QUADRATIC && !wants_bins);
}

sampler read_price_sampler(SEXP terms, arena *memory, run_settings *settings,
                           int *assets) {
  static const char *const kinds[] = {"options", "quadratic", "custom", NULL};
  const int rows = *assets = list_int(terms, "assets", 1, INT_MAX);
  const int dim = as_length(list_get(terms, "linear"), "linear");
  const R_xlen_t size = (R_xlen_t)rows * dim;
  price_loss *loss = ARENA_NEW(memory, price_loss, 1);
  call_check_memory(memory);
  *loss = (price_loss){
      .kind = (price_kind)list_choice(terms, "pricing", kinds),
      .changes = {rows, dim, false, own_copy(terms, "changes", size, memory)},
      .constant = list_double(terms, "constant"),
      .guide = {dim, own_copy(terms, "linear", dim, memory),
                own_copy(terms, "curvature", dim, memory)},
      .base = list_doubles(terms, "base", rows),
      .holding = list_doubles(terms, "holding", rows)};
  if (loss->kind == PRICE_OPTIONS) {
    loss->spot = list_doubles(terms, "spot", rows);
    loss->options = read_contracts(terms, rows);
  } else if (loss->kind == PRICE_QUADRATIC) {
    loss->gamma =
        (matrix){rows, dim, false, own_copy(terms, "gamma", size, memory)};
  } else {
    loss->custom = read_callback(list_get(terms, "loss"), memory, rows, 1);
  }
  const method *how = &settings->how;
  guide_twists twists = {0};
  if (how->name != METHOD_NAIVE)
    call_check(guide_aim(&twists, memory, loss, how->targets));
  settings->binned = true;
  choose_method(settings,
                how->automatic && prefers_twisting(loss, &twists, settings)
                    ? METHOD_IS
                    : how->name);
  sampler source;
  call_check(method_stratifies(how)
                 ? bin_sampler(&source, memory, loss, &twists, how)
                 : twist_sampler(&source, memory, loss, &twists, how));
  return source;
}
