/* Stratification on the quadratic that approximates the loss, with or without
 * its tilt (Glasserman, Heidelberger and Shahabuddin 1999). */

#include <math.h>

#include "sampling/delta_gamma/allocation_floor.h"
#include "sampling/delta_gamma/stratum_bounds.h"

enum { PAPER_BINS = 40, MOST_BINS = 1000 };

typedef struct bin_state {
  approximation near;
  tossing plan;
  bin *bins;
} bin_state;

static void draw(const sampler *self, block *draws) {
  const bin_state *state = self->state;
  const bin *own = state->bins + draws->stratum;
  const int found = tossing_draw(&state->plan, own, draws);
  BLOCK_ROW(value);
  quadratic_rows(&state->near.form, value, draws->uniforms, draws->count);
  const double ratio =
      own->probability / self->layout.cells[draws->stratum].probability;
  row_fill(draws->weight, 0, draws->count);
  row_add_exp(draws->weight, -own->base.s, value,
              own->base.cumulant + log(ratio), draws->count);
  for (int i = found; i < draws->count; i++)
    draws->weight[i] = 0;
  request_losses(state->near.how, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    allocation_floor_observe(draws, value);
}

static status aim(sampler *self, const double *statistics) {
  const bin_state *state = self->state;
  if (statistics != NULL)
    allocation_floor_add(&self->layout, state->bins, statistics,
                         state->near.how->targets, 0.4);
  return STATUS_OK;
}

status quadratic_strata_sampler(sampler *out, arena *memory, request *how) {
  static const sampler_type type = {draw, aim};
  bin_state *state = ARENA_NEW(memory, bin_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  const approximation *near = &state->near;
  TRY(approximation_build(&state->near, memory, how));
  *out = request_sampler(how, &type, state);
  const quadratic *form = &state->near.form;
  how->unreliable =
      near->refitted ||
      (form->dim >= 2 && form->dim <= 5 && !how->loss->approximation->exact &&
       how->optimal && how->wanted_strata.cells[0] == 0);
  const bool tilted = how->name == METHOD_SIS;
  /* A refitted approximation may still miss some losses, which then lie in any
   * bin. So half of the draws go where plain simulation would put them. */
  const bool doubtful = near->refitted;
  strata_request wanted_strata = how->wanted_strata;
  wanted_strata.affordable = min_int(wanted_strata.affordable * 2,
                                     PAPER_BINS * (how->optimal ? 2 : 1) *
                                         (doubtful ? 1 : near->count));
  const int wanted = min_int(strata_request_total(&wanted_strata), MOST_BINS);
  state->bins = ARENA_NEW(memory, bin, wanted);
  TRY(tossing_init(&state->plan, memory, form));
  const tilt plain = quadratic_tilt(form, 0);
  const bool plain_bounds = how->plain_bounds && !tilted;
  const int count = bins_cut(
      state->bins, wanted, form, plain_bounds ? &plain : near->tilts,
      plain_bounds ? 1 : near->count, tilted && !doubtful, memory->check_in);
  TRY(strata_allocate(&out->layout, memory, count));
  const double revaluation = out->work.cost;
  for (int k = 0; k < count; k++) {
    bin *own = state->bins + k;
    tossing_prepare(&state->plan, own);
    if (!(own->tosses > 0 && own->tosses < 1e5))
      return STATUS_NO_TABLE;
    stratum *cell = strata_add_cell(
        &out->layout, 0, tilted ? 1.0 / count : own->probability, k > 0);
    const double cost = revaluation + own->tosses * tossing_cost(&state->plan);
    cell->least_share = doubtful ? own->probability / 2 : 0;
    cell->tosses = own->tosses;
    cell->cost = how->optimal ? cost / revaluation : 1;
    out->work.cost = fmax(out->work.cost, cost);
  }
  out->shape.scratch_rows =
      max_int(out->shape.scratch_rows, tossing_scratch_rows(&state->plan));
  out->shape.statistics = count * FLOOR_STATISTICS;
  out->tuning.rounds = 1;
  out->tuning.boost = 1;
  out->tuning.most_draws = 32768;

  return STATUS_OK;
}
