#include "sampling/common/request.h"

/* Nanoseconds that a draw takes in the engine, and for each normal. */
static const double engine_cost = 10, normal_cost = 2;

sampler request_sampler(const request *how, const sampler_type *type,
                        void *state) {
  const risk_model *model = how->model;
  const loss_function *loss = how->loss;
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

void request_losses(const request *how, block *draws, const double *normals,
                    double *scratch) {
  how->model->type->map(how->model, scratch, normals, draws->count);
  loss_evaluate(how->loss, draws, scratch);
}

void request_probe(const request *how, double *losses, double *factors,
                   int count) {
  BLOCK_ROW(all);
  row_fill(all, 1, count);
  how->loss->type->evaluate(
      how->loss, &(block){.count = count, .outputs = losses, .excused = all},
      factors);
}

bool request_is_hedged(const request *how) {
  bool rises = false, falls = false;
  for (int j = 0; j < how->loss->factors; j++) {
    rises |= how->loss->type->term_sign(how->loss, j) > 0;
    falls |= how->loss->type->term_sign(how->loss, j) < 0;
  }
  return rises && falls;
}
