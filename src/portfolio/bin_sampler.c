#include "portfolio/bin_sampler.h"

#include <math.h>

#include "portfolio/bins.h"
#include "portfolio/reserve.h"

enum { PAPER_BINS = 40, MOST_BINS = 1000 };

typedef struct bin_state {
  const price_loss *loss;
  target_list targets;
  tossing plan;
  bin *bins;
} bin_state;

static void draw(const sampler *self, block *draws) {
  const bin_state *state = self->state;
  const bin *own = state->bins + draws->stratum;
  const bool found = tossing_draw(&state->plan, own, draws);
  BLOCK_ROW(value);
  quadratic_rows(&state->loss->guide, value, draws->uniforms, draws->count);
  const double ratio =
      own->probability / self->layout.cells[draws->stratum].probability;
  row_fill(draws->weight, found ? 0 : NAN, draws->count);
  row_add_exp(draws->weight, -own->base.s, value,
              own->base.cumulant + log(ratio), draws->count);
  price_loss_draws(state->loss, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    reserve_observe(draws, value);
}

static status aim(sampler *self, const double *statistics) {
  const bin_state *state = self->state;
  if (statistics != NULL)
    reserve_add(&self->layout, state->bins, statistics, state->targets, 0.4);
  return STATUS_OK;
}

status bin_sampler(sampler *out, arena *memory, const price_loss *loss,
                   const guide_twists *twists, const method *how) {
  bin_state *state = ARENA_NEW(memory, bin_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  *state = (bin_state){.loss = loss, .targets = how->targets};
  *out = price_loss_sampler(loss);
  out->state = state;
  const quadratic *form = &state->loss->guide;
  const bool twisted = how->name == METHOD_SIS;
  /* A refitted guide may still miss some losses, which then lie in any bin. So
   * half of the draws go where plain simulation would put them. */
  const bool doubtful = twists->refitted;
  strata_wish wish = how->wish;
  wish.affordable =
      min_int(wish.affordable * 2, PAPER_BINS * (how->automatic ? 2 : 1) *
                                       (doubtful ? 1 : twists->count));
  const int wanted = min_int(strata_wish_total(&wish), MOST_BINS);
  state->bins = ARENA_NEW(memory, bin, wanted);
  TRY(tossing_init(&state->plan, memory, form));
  const guide_twists plain = {.count = 1, .items = {quadratic_twist(form, 0)}};
  const int count = bins_cut(state->bins, wanted, form,
                             how->plain_bounds && !twisted ? &plain : twists,
                             twisted && !doubtful);
  TRY(strata_reserve(&out->layout, memory, count));
  const double revaluation = out->cost;
  for (int k = 0; k < count; k++) {
    bin *own = state->bins + k;
    tossing_prepare(&state->plan, own);
    if (!(own->tosses > 0 && own->tosses < 1e5))
      return STATUS_NO_TABLE;
    stratum *cell = strata_add_cell(
        &out->layout, 0, twisted ? 1.0 / count : own->probability, k > 0);
    const double cost = revaluation + own->tosses * tossing_cost(&state->plan);
    cell->reserved = doubtful ? own->probability / 2 : 0;
    cell->tosses = own->tosses;
    cell->cost = how->automatic ? cost / revaluation : 1;
    out->cost = fmax(out->cost, cost);
  }
  out->scratch_rows =
      max_int(out->scratch_rows, tossing_scratch_rows(&state->plan));
  out->statistics = count * RESERVE_STATISTICS;
  out->scouting_rounds = 1;
  out->scouting_boost = 1;
  out->scouting_draws = 32768;
  out->aim = aim;
  out->draw = draw;
  return STATUS_OK;
}
