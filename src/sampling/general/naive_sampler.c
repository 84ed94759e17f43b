/* Plain Monte Carlo, for any loss under any model. The model's normals come
 * from the uniforms by inversion, and every weight is 1. */

#include "numeric/normal.h"
#include "sampling/common/request.h"

static void draw(const sampler *self, block *draws) {
  normal_rows(draws->uniforms, self->shape.dim, draws->count);
  row_fill(draws->weight, 1, draws->count);
  request_losses(self->state, draws, draws->uniforms, draws->scratch);
}

status naive_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  *out = request_sampler(request, &type, request);
  TRY(model_prepare(request->model, memory));
  return strata_single(&out->layout, memory);
}
