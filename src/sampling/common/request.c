#include "sampling/common/request.h"

/* Nanoseconds that a draw takes in the engine, and for each normal. */
static const double engine_cost = 10, normal_cost = 2;

sampler request_sampler(const sampler_request *request,
                        const sampler_type *type, void *state) {
  const risk_model *model = request->model;
  const loss_function *loss = request->loss;
  return (sampler){
      .type = type,
      .state = state,
      .shape = {.dim = model->normals,
                .points = 1,
                .outputs = loss->outputs,
                .scratch_rows = model->factors + max_int(model->scratch_rows,
                                                         loss->scratch_rows)},
      .work = {engine_cost + normal_cost * model->normals + model->work.cost +
                   loss->work.cost,
               model->work.main_thread || loss->work.main_thread}};
}

void request_losses(const sampler_request *request, block *draws,
                    const double *normals, double *scratch) {
  request->model->type->map(request->model, scratch, normals, draws->count);
  loss_evaluate(request->loss, draws, scratch);
}

void request_probe(const sampler_request *request, double *losses,
                   double *factors, int count) {
  BLOCK_ROW(all);
  row_fill(all, 1, count);
  request->loss->type->evaluate(
      request->loss,
      &(block){.count = count, .outputs = losses, .excused = all}, factors);
}

bool request_is_hedged(const sampler_request *request) {
  bool rises = false, falls = false;
  for (int j = 0; j < request->loss->factors; j++) {
    rises |= request->loss->type->term_sign(request->loss, j) > 0;
    falls |= request->loss->type->term_sign(request->loss, j) < 0;
  }
  return rises && falls;
}
