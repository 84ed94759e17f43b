#include "portfolio/plain_sampler.h"

typedef struct plain_state {
  const factor_loss *loss;
  copula_source source;
} plain_state;

static void draw(const sampler *self, block *draws) {
  const plain_state *state = self->state;
  copula_draw(&state->source, draws->scratch, draws->uniforms, draws->count);
  row_fill(draws->weight, 1, draws->count);
  factor_loss_draws(state->loss, draws, draws->scratch);
}

status plain_sampler(sampler *out, arena *memory, const factor_loss *loss) {
  plain_state *state = ARENA_NEW(memory, plain_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  state->loss = loss;
  TRY(copula_source_build(&state->source, memory, &loss->factors->joint));
  *out = factor_loss_sampler(loss);
  out->state = state;
  out->dim = loss->factors->joint.dim + 1;
  out->scratch_rows = loss->factors->joint.dim;
  out->draw = draw;
  return strata_single(&out->layout, memory);
}
