#include "sampling/common/copula_loss.h"

#define SIMD_KERNELS "sampling/common/copula_loss_kernels.h"
#include "numeric/simd_each.h"

copula_loss copula_loss_of(const sampler_request *request) {
  const copula_model *elliptical = request->model->elliptical;
  return (copula_loss){elliptical ? elliptical : request->model->archimedean,
                       request->loss};
}

static void add_asset(const copula_loss *loss, double *total, int asset,
                      const double *variates, int count) {
  if (copula_loss_sign(loss, asset) == 0)
    return;
  BLOCK_ROW(x);
  copula_model_factor(loss->factors, x, asset, variates, count);
  loss->function->type->add_term(loss->function, total, NULL, asset, x, NULL,
                                 count);
}

void copula_loss_draws(const copula_loss *loss, block *draws,
                       double *variates) {
  const bool has_terms =
      loss->function->type->add_term != NULL && draws->factors == NULL;
  row_fill(draws->outputs, 0, draws->count);
  for (int j = 0; j < loss->factors->joint.dim; j++)
    if (has_terms)
      add_asset(loss, draws->outputs, j, ROW(variates, j), draws->count);
    else
      copula_model_factor(loss->factors, ROW(variates, j), j, ROW(variates, j),
                          draws->count);
  if (!has_terms)
    loss_evaluate(loss->function, draws, variates);
  else if (draws->split != NULL)
    copula_loss_parts(loss, draws->parts, draws->split, variates, draws->count);
}

void copula_loss_rows(const copula_loss *loss, double *total, double *variates,
                      int count) {
  copula_loss_draws(loss, &(block){.count = count, .outputs = total}, variates);
}

static void ray_rows(const void *data, double *out, double *rows, int count) {
  copula_loss_rows(data, out, rows, count);
}

ray_space copula_loss_rays(const copula_loss *loss, double *rows) {
  return (ray_space){ray_rows, loss, loss->factors->joint.dim, rows};
}

void copula_loss_parts(const copula_loss *loss, double *parts,
                       const partition *split, const double *variates,
                       int count) {
  for (int j = 0; j < loss->factors->joint.dim; j++) {
    BLOCK_ROW(x);
    copula_model_factor(loss->factors, x, j, ROW(variates, j), count);
    loss->function->type->add_parts(loss->function, parts, split, j, x, count);
  }
}

void copula_loss_along(const copula_loss *loss, double *total, double *slope,
                       const double *base, const double *image,
                       const double *position, int count) {
  row_fill(total, 0, count);
  row_fill(slope, 0, count);
  for (int j = 0; j < loss->factors->joint.dim; j++) {
    if (copula_loss_sign(loss, j) == 0)
      continue;
    BLOCK_ROW(x);
    BLOCK_ROW(rise);
    SIMD_CALL(map_along, x, rise, loss->factors->maps + j, ROW(base, j),
              image[j], position, count);
    loss->function->type->add_term(loss->function, total, slope, j, x, rise,
                                   count);
  }
}

double copula_loss_rise(const copula_loss *loss, int asset, double from,
                        double to) {
  const double variates[BLOCK_PADDING] = {from, to};
  double terms[BLOCK_PADDING] = {0};
  add_asset(loss, terms, asset, variates, 2);
  return terms[1] - terms[0];
}

double copula_loss_median(const copula_loss *loss) {
  BLOCK_ROW(total) = {0};
  const copula *joint = &loss->factors->joint;
  BLOCK_ROW(variate) = {joint->archimedean ? generator_variate(&joint->psi, 0)
                                           : 0};
  for (int j = 0; j < joint->dim; j++)
    add_asset(loss, total, j, variate, 1);
  return total[0];
}

int copula_loss_sign(const copula_loss *loss, int asset) {
  return loss->function->type->term_sign(loss->function, asset);
}
