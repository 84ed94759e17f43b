#include "portfolio/plain_sampler.h"

static status draw(const sampler *self, block *draws) {
  const factor_loss *loss = self->state;
  copula_draw(&loss->factors->joint, draws->scratch, draws->uniforms,
              draws->count);
  row_fill(draws->weight, 1, draws->count);
  return factor_loss_rows(loss, draws->outputs, draws->scratch, draws->count);
}

status plain_sampler(sampler *out, arena *memory, factor_loss *loss) {
  const int dim = loss->factors->joint.dim;
  *out = (sampler){.state = loss,
                   .dim = dim + 1,
                   .outputs = 1,
                   .scratch_rows = dim,
                   .cost = factor_loss_cost(loss),
                   .draw = draw};
  return strata_single(&out->layout, memory);
}
