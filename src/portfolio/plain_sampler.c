#include "portfolio/plain_sampler.h"

static void draw(const sampler *self, block *draws) {
  const factor_loss *loss = self->state;
  copula_draw(&loss->factors->joint, draws->scratch, draws->uniforms,
              draws->count);
  row_fill(draws->weight, 1, draws->count);
  factor_loss_draws(loss, draws, draws->scratch);
}

status plain_sampler(sampler *out, arena *memory, factor_loss *loss) {
  *out = factor_loss_sampler(loss);
  out->state = loss;
  out->dim = loss->factors->joint.dim + 1;
  out->scratch_rows = loss->factors->joint.dim;
  out->draw = draw;
  return strata_single(&out->layout, memory);
}
