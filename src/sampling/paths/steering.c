#include "sampling/paths/steering.h"

#include <math.h>

/* The logits at which one asset moves alone. The first gives the important
 * direction, and is moderate so that the heaviest tail does not decide it. The
 * second is as deep as a jump, and shows whether a rise or a fall causes a
 * loss. */
static const double slope_logit = 3, single_logit = 12;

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
    request_probe(self->request, out + first, scratch, count);
  }
}

status steering_init(steering *out, arena *memory,
                     const sampler_request *request) {
  const path_model *model = request->model->paths;
  const copula *joint = &model->daily.elliptical->joint;
  const size_t dim = (size_t)model->dim;
  const block_shape shape = request_sampler(request, NULL, NULL).shape;
  *out = (steering){request, model,
                    .scratch_rows = shape.scratch_rows + model->dim};
  out->weights = ARENA_NEW(memory, double, dim);
  out->images = ARENA_NEW(memory, double, 2 * dim);
  out->slopes = ARENA_NEW(memory, double, dim);
  out->single_losses = ARENA_NEW(memory, double, 2 * dim + BLOCK_PADDING);
  double *scratch = rows_new(memory, model->dim + request->loss->scratch_rows),
         largest = 0;
  TRY(arena_status(memory));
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
    out->weights[j] /= sqrt(covariance_diagonal(&model->dcc.first, (int)j));
  }
  path_images(model, out->images, out->weights);
  move_alone(out, out->single_losses, scratch, single_logit, 1);
  TRY(margin_score_table(&out->student, memory, &joint->variate, NULL, 0));
  return copula_multiplier_table(&out->log_multiplier, memory, joint->df + 1);
}

/* One over the mixing variable, drawn given T. */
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

static void steer_day(const steering *self, const path_plan *plan,
                      path_walk *walk, const double *normals,
                      double *covariances) {
  const int dim = self->model->dim, count = walk->count,
            mixed = self->model->daily.normals - dim;
  double *y = walk->variates, *move = ROW(plan->moves, walk->day);
  BLOCK_ROW(t);
  BLOCK_ROW(along);
  BLOCK_ROW(per_sd);
  BLOCK_ROW(per_forced_sd);
  BLOCK_ROW(multiplier);
  path_normals(walk, ROW(normals, mixed));
  path_covariances(walk, covariances, self->weights, self->images);
  rows_project(along, self->weights, y, dim, count);
  rows_project(per_sd, self->weights, covariances, dim, count);
  row_sqrt(per_sd, per_sd, count);
  row_invert(per_sd, per_sd, count);
  row_copy(per_forced_sd, per_sd, count);
  table_row(t, &self->student, move, count);
  for (int i = 0; plan->forced != NULL && i < count; i++) {
    const jump *forced = plan->forced + i;
    if (forced->day != walk->day)
      continue;
    path_column(walk, covariances, i, forced->asset);
    along[i] = ROW(y, forced->asset)[i];
    per_forced_sd[i] = 1 / sqrt(ROW(covariances, forced->asset)[i]);
    t[i] = forced->variate;
  }
  row_fill(multiplier, 1, count);
  if (mixed)
    find_multiplier(self, multiplier, t, normals, count);
  /* Conditioning by regression: each variate gains its covariance with the
   * coordinate, times the gap between T and the coordinate as drawn. */
  row_multiply(along, along, per_forced_sd, count);
  row_multiply(along, along, multiplier, count);
  row_add(t, -1, along, count);
  row_multiply(t, t, per_forced_sd, count);
  for (int j = 0; j < dim; j++) {
    row_multiply(ROW(y, j), ROW(y, j), multiplier, count);
    row_add_product(ROW(y, j), ROW(covariances, j), t, count);
  }
  /* A jump has changed the day's move, which the mixture's density needs. */
  if (plan->forced == NULL)
    return;
  rows_project(along, self->weights, y, dim, count);
  row_multiply(along, along, per_sd, count);
  table_row(move, &self->model->score, along, count);
}

static void add_jumps(const path_plan *plan, const path_walk *walk) {
  const int count = walk->count;
  BLOCK_ROW(today) = {0};
  BLOCK_ROW(per_ratio) = {0};
  asset_jumps_density(plan->jumps, today, plan->by_term, walk->variates, count);
  row_add(plan->density, 1, today, count);
  row_add_exp(per_ratio, -plan->drift, ROW(plan->moves, walk->day),
              plan->drift * plan->drift / 2, count);
  row_add_product(plan->undrifted, today, per_ratio, count);
}

void steer(const steering *self, const path_plan *plan, double *scratch,
           int count) {
  const path_model *model = self->model;
  double *covariances = ROW(scratch, self->scratch_rows - model->dim);
  const double *normals = plan->normals;
  path_walk walk = path_begin(model, scratch, count);
  while (walk.day < model->days) {
    steer_day(self, plan, &walk, normals, covariances);
    normals = ROW(normals, model->daily.normals + walk.rank);
    path_standardise(&walk);
    if (plan->jumps != NULL)
      add_jumps(plan, &walk);
    path_advance(&walk);
  }
}
