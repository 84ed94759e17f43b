#include "portfolio/twist_sampler.h"

#include <math.h>

#include "numeric/normal.h"
#include "portfolio/bins.h"
#include "portfolio/reserve.h"

enum { PAPER_BINS = 40, MOST_BINS = 1000 };

/* Plain simulation's share of a mixture: where the delta-gamma approximation
 * holds, where it does not, and where scouting finds the twist to do harm. */
static const double plain_shares[] = {0.03, 0.2, 0.9};

typedef struct twist_state {
  const price_loss *loss;
  target_list targets;
  guide_twists twists;
  double plain_share;
  tossing plan;
  bin *bins;
} twist_state;

/* Each target's tail probability, and its second moment under the mixture. */
static void observe(const twist_state *state, block *draws) {
  for (int j = 0; j < state->targets.count; j++)
    for (int i = 0; i < draws->count; i++)
      if (draws->outputs[i] > state->targets.items[j].threshold) {
        draws->statistics[j] += draws->mass * draws->weight[i];
        draws->statistics[state->targets.count + j] +=
            draws->mass * pow(draws->weight[i], 2);
      }
}

/* Group 0 is plain, and the others have a twist each. */
static void draw_mixture(const sampler *self, block *draws) {
  const twist_state *state = self->state;
  const quadratic *form = &state->loss->guide;
  const int count = draws->count;
  const double s =
      draws->group == 0 ? 0 : state->twists.items[draws->group - 1].s;
  normal_rows(draws->uniforms, form->dim, count);
  for (int i = 0; s != 0 && i < form->dim; i++)
    row_affine(ROW(draws->uniforms, i), quadratic_sd(form, i, s),
               ROW(draws->uniforms, i), quadratic_mean(form, i, s), count);
  BLOCK_ROW(value);
  quadratic_rows(form, value, draws->uniforms, count);
  row_fill(draws->weight, state->plain_share, count);
  for (int a = 0; a < state->twists.count; a++)
    row_add_exp(draws->weight, state->twists.items[a].s, value,
                log((1 - state->plain_share) / state->twists.count) -
                    state->twists.items[a].cumulant,
                count);
  row_invert(draws->weight, draws->weight, count);
  price_loss_draws(state->loss, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    observe(state, draws);
}

static status aim_mixture(sampler *self, const double *statistics) {
  twist_state *state = self->state;
  const int targets = state->targets.count;
  for (int j = 0; statistics != NULL && j < targets; j++)
    if (statistics[j] < 0.3 && statistics[targets + j] > statistics[j])
      state->plain_share = plain_shares[2];
  self->layout.count = 0;
  strata_add_cell(&self->layout, 0, state->plain_share, false);
  for (int a = 0; a < state->twists.count; a++)
    strata_add_cell(&self->layout, a + 1,
                    (1 - state->plain_share) / state->twists.count, false);
  return STATUS_OK;
}

static void draw_bin(const sampler *self, block *draws) {
  const twist_state *state = self->state;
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

static status aim_bins(sampler *self, const double *statistics) {
  const twist_state *state = self->state;
  if (statistics != NULL)
    reserve_add(&self->layout, state->bins, statistics, state->targets, 0.4);
  return STATUS_OK;
}

static status lay_out_bins(sampler *out, arena *memory, twist_state *state,
                           const method *how) {
  const quadratic *form = &state->loss->guide;
  const bool twisted = how->name == METHOD_SIS;
  /* A refitted guide may still miss some losses, which then lie in any bin. So
   * half of the draws go where plain simulation would put them. */
  const bool doubtful = state->twists.refitted;
  strata_wish wish = how->wish;
  wish.affordable =
      min_int(wish.affordable * 2,
              PAPER_BINS * (how->automatic ? 2 : 1) * state->twists.count);
  const int wanted = min_int(strata_wish_total(&wish), MOST_BINS);
  state->bins = ARENA_NEW(memory, bin, wanted);
  TRY(tossing_init(&state->plan, memory, form));
  const guide_twists plain = {1, {quadratic_twist(form, 0)}, false};
  const int count =
      bins_cut(state->bins, wanted, form,
               how->plain_bounds && !twisted ? &plain : &state->twists,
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
  out->aim = aim_bins;
  out->draw = draw_bin;
  return STATUS_OK;
}

status twist_sampler(sampler *out, arena *memory, price_loss *loss,
                     const method *how) {
  twist_state *state = ARENA_NEW(memory, twist_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  *state =
      (twist_state){.loss = loss, .targets = how->targets, .plain_share = 1};
  *out = (sampler){.state = state,
                   .dim = loss->guide.dim,
                   .points = 1,
                   .outputs = 1,
                   .scratch_rows = 2 * loss->changes.rows,
                   .cost = price_loss_cost(loss),
                   .main_thread = loss->kind == PRICE_CUSTOM,
                   .draw = draw_mixture};
  if (how->name == METHOD_NAIVE)
    return strata_single(&out->layout, memory);
  TRY(guide_aim(&state->twists, memory, loss, how->targets));
  if (method_stratifies(how))
    return lay_out_bins(out, memory, state, how);
  state->plain_share = plain_shares[state->twists.refitted];
  out->statistics = 2 * how->targets.count;
  out->scouting_rounds = 2;
  out->scouting_draws = 4096;
  out->aim = aim_mixture;
  return strata_reserve(&out->layout, memory, 1 + state->twists.count);
}
