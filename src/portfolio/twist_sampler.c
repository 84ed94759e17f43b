#include "portfolio/twist_sampler.h"

#include <math.h>

#include "numeric/normal.h"
#include "portfolio/lone_shifts.h"

/* Plain simulation's share of the mixture: where the delta-gamma approximation
 * holds, where it does not, and where scouting finds the mixture to do harm. */
static const double plain_shares[] = {0.03, 0.2, 0.9};

/* The share of a density that is wide in every direction, for the losses that
 * the quadratic does not foresee. The published method has none. */
static const double wide_share = 0.15;

/* The groups are plain simulation, the twists, the lone shifts and the wide
 * density. */
typedef struct twist_state {
  const price_loss *loss;
  target_list targets;
  guide_twists twists;
  lone_shifts lone;
  double plain_share;
  double wide_variance; /* 0 if there is no such density */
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
    if (lone == state->lone.count) {
      row_affine(row, sqrt(state->wide_variance), row, 0, draws->count);
    } else if (lone >= 0) {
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
  if (state->wide_variance > 0) {
    rows_square_norm(value, draws->uniforms, self->dim, count);
    row_add_exp(draws->weight, (1 - 1 / state->wide_variance) / 2, value,
                log(group->probability) -
                    self->dim * log(state->wide_variance) / 2,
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
  const double wide =
      state->wide_variance > 0 ? wide_share * (1 - state->plain_share) : 0;
  const double rest =
      (1 - state->plain_share - wide) / (state->lone.count > 0 ? 2 : 1);
  layout->count = 0;
  strata_add_cell(layout, 0, state->plain_share, false);
  for (int a = 0; a < state->twists.count; a++)
    strata_add_cell(layout, layout->count, rest / state->twists.count, false);
  for (int k = 0; k < state->lone.count; k++)
    strata_add_cell(layout, layout->count, rest * state->lone.items[k].share,
                    false);
  if (wide > 0)
    strata_add_cell(layout, layout->count, wide, false);
  return STATUS_OK;
}

status twist_sampler(sampler *out, arena *memory, const price_loss *loss,
                     const guide_twists *twists, const method *how) {
  twist_state *state = ARENA_NEW(memory, twist_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  *state = (twist_state){.loss = loss,
                         .targets = how->targets,
                         .twists = *twists,
                         .plain_share = plain_shares[twists->refitted]};
  *out = price_loss_sampler(loss);
  out->state = state;
  out->draw = draw;
  if (twists->count == 0)
    return strata_single(&out->layout, memory);
  const double radius = twists->items[twists->count - 1].radius;
  if (how->automatic || twists->refitted)
    state->wide_variance = 1 + radius * radius / loss->guide.dim;
  out->statistics = 2 * how->targets.count;
  out->scouting_rounds = 2;
  out->scouting_draws = 4096;
  out->aim = aim;
  TRY(lone_shifts_init(&state->lone, memory, loss));
  return strata_reserve(
      &out->layout, memory,
      2 + twists->count +
          twists->refitted * min_int(2 * loss->changes.rows, MOST_LONE_SHIFTS));
}
