#include "sampling/paths/steering.h"

#include <math.h>

/* The logits at which an asset moves alone: to find the direction, and to see
 * which way it hurts. */
static const double slope_logit = 3, single_logit = 12;

int steering_scratch_rows(const sampler_request *request) {
  return request_sampler(request, NULL, NULL).shape.scratch_rows +
         request->model->factors;
}

/* The loss as each asset rises alone and as it falls alone, by `size` times its
 * move at a logit. */
static void move_alone(const steering *self, double *out, double *scratch,
                       double logit, double size) {
  const copula_model *daily = self->model->daily.elliptical;
  const int dim = self->model->dim;
  const double variate = margin_quantile(&daily->joint.variate, logit);
  for (int first = 0; first < 2 * dim; first += BLOCK_DRAWS) {
    const int count = min_int(BLOCK_DRAWS, 2 * dim - first);
    for (int j = 0; j < dim; j++) {
      double *x = ROW(scratch, j);
      row_fill(x, 0, count);
      if (2 * j >= first && 2 * j < first + count) {
        x[2 * j - first] = variate;
        x[2 * j - first + 1] = -variate;
      }
      copula_model_factor(daily, x, j, x, count);
      row_affine(x, size, x, 0, count);
    }
    BLOCK_ROW(losses);
    request_probe(self->request, losses, scratch, count);
    for (int i = 0; i < count; i++)
      out[first + i] = losses[i];
  }
}

status steering_init(steering *out, arena *memory,
                     const sampler_request *request) {
  const path_model *model = request->model->paths;
  const copula *joint = &model->daily.elliptical->joint;
  const size_t dim = (size_t)model->dim;
  *out = (steering){request,
                    model,
                    ARENA_NEW(memory, double, dim),
                    ARENA_NEW(memory, double, 2 * dim),
                    .slopes = ARENA_NEW(memory, double, dim),
                    .single_losses = ARENA_NEW(memory, double, 2 * dim)};
  double *scratch = rows_new(memory, model->dim + request->loss->scratch_rows),
         largest = 0;
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  move_alone(out, out->single_losses, scratch, slope_logit, sqrt(model->days));
  for (size_t j = 0; j < dim; j++) {
    out->weights[j] = out->single_losses[2 * j] - out->single_losses[2 * j + 1];
    largest = fmax(largest, fabs(out->weights[j]));
  }
  for (size_t j = 0; j < dim; j++) {
    BLOCK_ROW(ends) = {margin_quantile(&joint->variate, slope_logit)};
    ends[1] = -ends[0];
    copula_model_factor(model->daily.elliptical, ends, (int)j, ends, 2);
    out->weights[j] = isnormal(largest) ? out->weights[j] / largest : 1;
    out->slopes[j] =
        ends[0] > ends[1] ? out->weights[j] / (ends[0] - ends[1]) : 0;
    if (model->correlations_move)
      out->weights[j] /= sqrt(model->dcc.first[j * dim + j]);
  }
  path_images(model, out->images, out->weights);
  move_alone(out, out->single_losses, scratch, single_logit, 1);
  TRY(margin_score_table(&out->student, memory, &joint->variate, NULL, 0));
  return copula_multiplier_table(&out->log_multiplier, memory, joint->df + 1);
}

/* One over the divisor, given T. */
static void find_multiplier(const steering *self, double *out, const double *t,
                            const double *normal, int count) {
  const double df = self->model->daily.elliptical->joint.df;
  BLOCK_ROW(scale);
  row_multiply(scale, t, t, count);
  row_affine(scale, 1 / (df + 1), scale, df / (df + 1), count);
  row_sqrt(scale, scale, count);
  table_row(out, &self->log_multiplier, normal, count);
  row_exp(out, out, count);
  row_multiply(out, out, scale, count);
}

static void steer_day(const steering *self, const course *plan, path_walk *walk,
                      const double *normals, double *covariances) {
  const int dim = self->model->dim, count = walk->count,
            mixed = self->model->daily.normals - dim;
  double *y = walk->variates, *move = ROW(plan->moves, walk->day);
  BLOCK_ROW(t);
  BLOCK_ROW(along);
  BLOCK_ROW(per_sd);
  BLOCK_ROW(per_own_sd);
  BLOCK_ROW(multiplier);
  path_normals(walk, ROW(normals, mixed));
  path_covariances(walk, covariances, self->weights, self->images);
  rows_project(along, self->weights, y, dim, count);
  rows_project(per_sd, self->weights, covariances, dim, count);
  row_sqrt(per_sd, per_sd, count);
  row_invert(per_sd, per_sd, count);
  row_copy(per_own_sd, per_sd, count);
  table_row(t, &self->student, move, count);
  for (int i = 0; plan->forced != NULL && i < count; i++) {
    const jump *own = plan->forced + i;
    if (own->day != walk->day)
      continue;
    path_column(walk, covariances, i, own->asset);
    along[i] = ROW(y, own->asset)[i];
    per_own_sd[i] = 1 / sqrt(ROW(covariances, own->asset)[i]);
    t[i] = own->variate;
  }
  row_fill(multiplier, 1, count);
  if (mixed)
    find_multiplier(self, multiplier, t, normals, count);
  /* Regression on the coordinate takes its draw out, and puts T in. */
  row_multiply(along, along, per_own_sd, count);
  row_multiply(along, along, multiplier, count);
  row_add(t, -1, along, count);
  row_multiply(t, t, per_own_sd, count);
  for (int j = 0; j < dim; j++) {
    row_multiply(ROW(y, j), ROW(y, j), multiplier, count);
    row_add_product(ROW(y, j), ROW(covariances, j), t, count);
  }
  if (plan->forced == NULL)
    return;
  rows_project(along, self->weights, y, dim, count);
  row_multiply(along, along, per_sd, count);
  table_row(move, &self->model->score, along, count);
}

void steer(const steering *self, const course *plan, double *scratch,
           int count) {
  const path_model *model = self->model;
  double *covariances =
      ROW(scratch, steering_scratch_rows(self->request) - model->dim);
  const double *normals = plan->normals;
  path_walk walk = path_begin(model, scratch, count);
  while (walk.day < model->days) {
    steer_day(self, plan, &walk, normals, covariances);
    normals = ROW(normals, model->daily.normals + walk.rank);
    path_standardise(&walk);
    if (plan->jumps != NULL)
      asset_jumps_density(plan->jumps, plan->density, plan->by_term,
                          walk.variates, count);
    path_advance(&walk);
  }
}
