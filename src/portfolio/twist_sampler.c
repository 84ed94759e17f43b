#include "portfolio/twist_sampler.h"

#include <math.h>

#include "numeric/normal.h"
#include "portfolio/lone_shifts.h"

/* Plain simulation's share of the mixture: where the delta-gamma approximation
 * holds, where it does not, and where scouting finds the mixture to do harm. */
static const double plain_shares[] = {0.03, 0.2, 0.9};

/* The groups are plain simulation, then the twists, and then the lone shifts.
 */
typedef struct twist_state {
  const price_loss *loss;
  target_list targets;
  guide_twists twists;
  lone_shifts lone;
  double plain_share;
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

static void move(const twist_state *state, block *draws) {
  const quadratic *form = &state->loss->guide;
  const int lone = draws->group - 1 - state->twists.count;
  for (int i = 0; draws->group > 0 && i < form->dim; i++) {
    double *row = ROW(draws->uniforms, i);
    if (lone >= 0) {
      const lone_shift *own = state->lone.items + lone;
      row_affine(row, 1, row, own->factor * own->direction[i], draws->count);
    } else {
      const double s = state->twists.items[draws->group - 1].s;
      row_affine(row, quadratic_sd(form, i, s), row, quadratic_mean(form, i, s),
                 draws->count);
    }
  }
}

static void draw(const sampler *self, block *draws) {
  const twist_state *state = self->state;
  const stratum *group = self->layout.cells;
  const int count = draws->count;
  BLOCK_ROW(value);
  normal_rows(draws->uniforms, self->dim, count);
  move(state, draws);
  quadratic_rows(&state->loss->guide, value, draws->uniforms, count);
  row_fill(draws->weight, group++->probability, count);
  for (int a = 0; a < state->twists.count; a++)
    row_add_exp(draws->weight, state->twists.items[a].s, value,
                log(group++->probability) - state->twists.items[a].cumulant,
                count);
  for (int k = 0; k < state->lone.count; k++) {
    const lone_shift *own = state->lone.items + k;
    rows_project(value, own->direction, draws->uniforms, self->dim, count);
    row_add_exp(draws->weight, own->factor, value,
                log(group++->probability) - own->radius * own->radius / 2,
                count);
  }
  row_invert(draws->weight, draws->weight, count);
  price_loss_draws(state->loss, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    observe(state, draws);
}

static status aim(sampler *self, const double *statistics) {
  twist_state *state = self->state;
  strata *layout = &self->layout;
  const int targets = state->targets.count;
  for (int j = 0; statistics != NULL && state->lone.count == 0 && j < targets;
       j++)
    if (statistics[j] < 0.3 && statistics[targets + j] > statistics[j])
      state->plain_share = plain_shares[2];
  if (state->twists.refitted)
    lone_shifts_find(&state->lone, state->loss, state->targets);
  if (state->lone.count > 0)
    state->plain_share = plain_shares[1];
  const double rest =
      (1 - state->plain_share) / (state->lone.count > 0 ? 2 : 1);
  layout->count = 0;
  strata_add_cell(layout, 0, state->plain_share, false);
  for (int a = 0; a < state->twists.count; a++)
    strata_add_cell(layout, layout->count, rest / state->twists.count, false);
  for (int k = 0; k < state->lone.count; k++)
    strata_add_cell(layout, layout->count, rest * state->lone.items[k].share,
                    false);
  return STATUS_OK;
}

status twist_sampler(sampler *out, arena *memory, const price_loss *loss,
                     const guide_twists *twists, target_list targets) {
  twist_state *state = ARENA_NEW(memory, twist_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  *state = (twist_state){.loss = loss,
                         .targets = targets,
                         .twists = *twists,
                         .plain_share = plain_shares[twists->refitted]};
  *out = price_loss_sampler(loss);
  out->state = state;
  out->draw = draw;
  if (twists->count == 0)
    return strata_single(&out->layout, memory);
  out->statistics = 2 * targets.count;
  out->scouting_rounds = 2;
  out->scouting_draws = 4096;
  out->aim = aim;
  TRY(lone_shifts_init(&state->lone, memory, loss));
  return strata_reserve(
      &out->layout, memory,
      1 + twists->count +
          twists->refitted * min_int(2 * loss->changes.rows, MOST_LONE_SHIFTS));
}
