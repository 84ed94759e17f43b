/* Importance sampling by tilting the quadratic that approximates the loss
 * (Glasserman, Heidelberger and Shahabuddin 1999). It is mixed with plain
 * simulation. Where the approximation had to be refitted, a wide density and
 * single-asset shifts join them. */

#include <math.h>

#include "numeric/normal.h"
#include "sampling/delta_gamma/approximation.h"
#include "sampling/delta_gamma/single_asset_shifts.h"

/* Plain simulation's share of the mixture: where the delta-gamma approximation
 * holds, where it does not, and where tuning finds the mixture to do harm. */
static const double usual_plain = 0.03, doubtful_plain = 0.2,
                    harmed_plain = 0.9;
static const double rare_tail =
    0.3;                    /* only rarer targets are tested for harm */
enum { TUNING_ROUNDS = 2 }; /* to find levels' thresholds, then to test them */

/* The share of a density that is wide in every direction, for the losses that
 * the quadratic does not foresee. The published method has none. It joins on
 * Sobol points, whose error is small enough for those losses to show, and for
 * books of few assets, where no sum smooths them. */
static const double wide_share = 0.15;

/* The groups: plain simulation, tilts, single-asset shifts, a wide density. */
typedef struct tilting_state {
  approximation near;
  target_list targets;
  single_shifts single;
  double plain_share;
  component wide; /* its share is 0 if there is no such density */
} tilting_state;

/* Each target's tail probability, and its second moment under the mixture. */
static void observe(const tilting_state *state, block *draws) {
  for (int j = 0; j < state->targets.count; j++)
    for (int i = 0; i < draws->count; i++)
      if (draws->outputs[i] > state->targets.items[j].threshold) {
        draws->statistics[j] += draws->mass * draws->weight[i];
        draws->statistics[state->targets.count + j] +=
            draws->mass * pow(draws->weight[i], 2);
      }
}

static void move(const tilting_state *state, block *draws) {
  const quadratic *form = &state->near.form;
  const int count = draws->count, single = draws->group - 1 - state->near.count;
  if (single >= 0)
    component_move(single < state->single.count ? state->single.items + single
                                                : &state->wide,
                   draws->uniforms, form->dim, count);
  for (int i = 0; single < 0 && draws->group > 0 && i < form->dim; i++) {
    const double s = state->near.tilts[draws->group - 1].s;
    double *z = ROW(draws->uniforms, i);
    row_affine(z, quadratic_sd(form, i, s), z, quadratic_mean(form, i, s),
               count);
  }
}

static void draw(const sampler *self, block *draws) {
  const tilting_state *state = self->state;
  const stratum *group = self->layout.cells;
  const int count = draws->count;
  BLOCK_ROW(value);
  BLOCK_ROW(norm);
  const mixture_draws at = {
      .dim = self->shape.dim, .count = count, .norm = norm};
  normal_rows(draws->uniforms, self->shape.dim, count);
  move(state, draws);
  quadratic_rows(&state->near.form, value, draws->uniforms, count);
  row_fill(draws->weight, group++->probability, count);
  const tilt *tilts = state->near.tilts;
  for (int a = 0; a < state->near.count; a++)
    mixture_add_tilt(draws->weight, group++->probability, tilts[a].s,
                     tilts[a].cumulant, value, count);
  if (state->wide.share > 0) {
    rows_square_norm(norm, draws->uniforms, at.dim, count);
    mixture_add(draws->weight, &state->wide, &at, value);
  }
  for (int k = 0; k < state->single.count; k++) {
    rows_project(value, state->single.items[k].direction, draws->uniforms,
                 at.dim, count);
    mixture_add(draws->weight, state->single.items + k, &at, value);
  }
  row_invert(draws->weight, draws->weight, count);
  request_losses(state->near.request, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    observe(state, draws);
}

static status aim(sampler *self, const double *statistics) {
  tilting_state *state = self->state;
  strata *layout = &self->layout;
  const int targets = state->targets.count;
  const bool testing = statistics != NULL && state->single.count == 0;
  for (int j = 0; testing && j < targets; j++)
    if (statistics[j] < rare_tail && statistics[targets + j] > statistics[j])
      state->plain_share = harmed_plain;
  if (state->near.refitted)
    single_shifts_find(&state->single);
  if (state->single.count > 0)
    state->plain_share = doubtful_plain;
  const double wide = state->wide.share =
      state->wide.share > 0 ? wide_share * (1 - state->plain_share) : 0;
  const double rest =
      (1 - state->plain_share - wide) / (state->single.count > 0 ? 2 : 1);
  layout->count = 0;
  strata_add_cell(layout, 0, state->plain_share, false);
  for (int a = 0; a < state->near.count; a++)
    strata_add_cell(layout, layout->count, rest / state->near.count, false);
  for (int k = 0; k < state->single.count; k++)
    strata_add_cell(layout, layout->count, state->single.items[k].share *= rest,
                    false);
  if (wide > 0)
    strata_add_cell(layout, layout->count, wide, false);
  return STATUS_OK;
}

status quadratic_tilting_sampler(sampler *out, arena *memory,
                                 sampler_request *request) {
  static const sampler_type type = {draw, aim};
  tilting_state *state = ARENA_NEW(memory, tilting_state, 1);
  TRY(arena_status(memory));
  const approximation *near = &state->near;
  TRY(approximation_build(&state->near, memory, request));
  state->targets = request->targets;
  state->plain_share = near->refitted ? doubtful_plain : usual_plain;
  *out = request_sampler(request, &type, state);
  if (request->sobol || near->refitted || near->form.dim <= FEW_ASSETS)
    state->wide = wide_component(
        wide_share, near->tilts[near->count - 1].radius, near->form.dim);
  out->shape.statistics = 2 * request->targets.count;
  out->tuning = (tuning_plan){TUNING_ROUNDS, .most_draws = TUNING_DRAWS};
  TRY(single_shifts_init(&state->single, memory, request));
  const int shifts = min_int(2 * request->model->factors, MOST_SINGLE_SHIFTS);
  return strata_allocate(&out->layout, memory,
                         2 + near->count + near->refitted * shifts);
}
