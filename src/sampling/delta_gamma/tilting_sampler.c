/* Importance sampling by exponential twisting of the delta-gamma approximation
 * (Glasserman, Heidelberger and Shahabuddin 1999); see approximation.h.
 *
 * The proposal is a defensive mixture (Hesterberg 1995) of the model's own
 * density, the tilts s_a, and sometimes a wide normal. With shares q, a draw's
 * weight is
 *
 *   1 / (q_0 + sum of q_a exp(s_a Q - psi(s_a)) + q_wide * wide / model).
 *
 * Each mixture component is a stratum, in that order. */

#include "numeric/normal.h"
#include "sampling/common/mixture.h"
#include "sampling/delta_gamma/approximation.h"

/* The share of the model's own density. Its reciprocal bounds the weights, and
 * where the quadratic is accurate its draws are wasted, which lowers the
 * variance ratios of inst/bench/options.R by about this share. */
static const double usual_plain_share = 0.03;
/* A refitted quadratic is right only near the target, and may miss losses
 * elsewhere, so their weights are bounded more tightly. */
static const double refitted_plain_share = 0.2;
/* The wide normal's share of the rest, which finds losses that the quadratic
 * does not predict. The paper has none, and where the quadratic is accurate it
 * too only adds variance. So it is used only where those losses matter: beside
 * the small error of Sobol points, after a refit, and with too few assets for
 * the errors of their quadratics to average out. */
static const double wide_share = 0.15;
enum { FEW_ASSETS = 5 };

typedef struct tilting_state {
  approximation loss;
  component wide; /* its share is 0 if it is not used */
} tilting_state;

/* Turns standard normals into draws from the block's mixture component. */
static void move_normals(const tilting_state *state, block *draws) {
  const quadratic *form = &state->loss.form;
  if (draws->group > state->loss.count) {
    component_move(&state->wide, draws->uniforms, form->dim, draws->count);
    return;
  }
  for (int i = 0; draws->group > 0 && i < form->dim; i++) {
    const double s = state->loss.tilts[draws->group - 1].s;
    double *z = ROW(draws->uniforms, i);
    row_affine(z, quadratic_sd(form, i, s), z, quadratic_mean(form, i, s),
               draws->count);
  }
}

static void draw(const sampler *self, block *draws) {
  const tilting_state *state = self->state;
  const tilt *tilts = state->loss.tilts;
  const int count = draws->count, dim = self->shape.dim;
  BLOCK_ROW(value);
  normal_rows(draws->uniforms, dim, count);
  move_normals(state, draws);
  quadratic_rows(&state->loss.form, value, draws->uniforms, count);
  row_fill(draws->weight, self->layout.cells[0].probability, count);
  for (int a = 0; a < state->loss.count; a++)
    mixture_add_tilt(draws->weight, self->layout.cells[1 + a].probability,
                     tilts[a].s, tilts[a].cumulant, value, count);
  if (state->wide.share > 0) {
    BLOCK_ROW(norm);
    rows_square_norm(norm, draws->uniforms, dim, count);
    const mixture_draws at = {.dim = dim, .count = count, .norm = norm};
    mixture_add(draws->weight, &state->wide, &at, value);
  }
  row_invert(draws->weight, draws->weight, count);
  request_losses(state->loss.request, draws, draws->uniforms, draws->scratch);
}

status quadratic_tilting_sampler(sampler *out, arena *memory,
                                 sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  tilting_state *state = ARENA_NEW(memory, tilting_state, 1);
  TRY(arena_status(memory));
  const approximation *loss = &state->loss;
  TRY(approximation_build(&state->loss, memory, request));
  if (request->unreliable)
    return naive_sampler(out, memory, request);
  *out = request_sampler(request, &type, state);
  const double plain_share =
      loss->refitted ? refitted_plain_share : usual_plain_share;
  if (request->sobol || loss->refitted || loss->form.dim <= FEW_ASSETS)
    state->wide =
        wide_component(wide_share * (1 - plain_share),
                       loss->tilts[loss->count - 1].radius, loss->form.dim);
  const double tilted_share = 1 - plain_share - state->wide.share;
  TRY(strata_allocate(&out->layout, memory, 2 + loss->count));
  strata_add_cell(&out->layout, 0, plain_share, false);
  for (int a = 0; a < loss->count; a++)
    strata_add_cell(&out->layout, 1 + a, tilted_share / loss->count, false);
  if (state->wide.share > 0)
    strata_add_cell(&out->layout, 1 + loss->count, state->wide.share, false);
  return STATUS_OK;
}
