#include <math.h>

#include "model/path_model.h"

status path_stress_read(path_model *model, const record *terms) {
  const int count = record_length(terms, "total");
  model->stress = (path_stress){
      .count = count,
      .factor = record_ints(terms, "factor", count, 0, model->dim - 1),
      .total = record_doubles(terms, "total", count),
      .logits = record_doubles(terms, "logits", (size_t)count * model->days)};
  return count > MOST_GIVEN_ON_PATHS ? STATUS_INVALID : record_status(terms);
}

status path_stress_prepare(path_model *model, arena *memory) {
  path_stress *stress = &model->stress;
  const size_t dim = (size_t)model->dim, count = (size_t)stress->count;
  if (model->daily.elliptical == NULL) {
    stress->days = ARENA_NEW(memory, risk_model, model->days);
    TRY(arena_status(memory));
    for (int day = 0; day < model->days; day++) {
      TRY(copula_model_given(stress->days + day, memory, &model->daily,
                             stress->logits + day * count, stress->count));
      memory->check_in();
    }
    return STATUS_OK;
  }
  stress->axes = ARENA_NEW(memory, double, (3 * dim * count));
  TRY(arena_status(memory));
  for (size_t k = 0; k < count; k++) {
    double *axis = stress->axes + 3 * dim * k;
    axis[stress->factor[k]] = 1;
    path_images(model, axis + dim, axis);
  }
  /* Each given factor adds a degree of freedom to the others' t. */
  copula_model *daily = model->daily.state;
  return copula_multiplier_table(&daily->log_multiplier, memory,
                                 daily->joint.df + stress->count);
}

/* rows += column * multiple, for each of `dim` rows */
static void add_multiple(double *rows, const double *column,
                         const double *multiple, int dim, int count) {
  for (int j = 0; j < dim; j++)
    row_add_product(ROW(rows, j), ROW(column, j), multiple, count);
}

/* Each path has its own correlations Q. So the regression on the given factors
 * is done for each, one factor at a time, as in a Cholesky factorisation of Q.
 * Given k variates at the squared Mahalanobis distance d, the others are t with
 * df + k degrees of freedom, and their scale grows by the root of
 * (df + d) / (df + k). */
void path_stress_apply(path_walk *walk, double *multiplier, double *scratch) {
  const path_stress *stress = &walk->model->stress;
  const copula *joint = &walk->model->daily.elliptical->joint;
  const int dim = joint->dim, count = walk->count;
  double *mean = scratch, *columns = ROW(scratch, dim);
  BLOCK_ROW(distance) = {0};
  BLOCK_ROW(per_sd);
  BLOCK_ROW(step);
  for (int j = 0; j < dim; j++)
    row_fill(ROW(mean, j), 0, count);
  for (int k = 0; k < stress->count; k++) {
    const int given = stress->factor[k];
    const double *axis = stress->axes + (size_t)3 * dim * k;
    double *column = ROW(columns, k * dim);
    path_covariances(walk, column, axis, axis + dim);
    for (int earlier = 0; earlier < k; earlier++) {
      row_affine(step, -1, ROW(columns, earlier * dim + given), 0, count);
      add_multiple(column, ROW(columns, earlier * dim), step, dim, count);
    }
    row_sqrt(per_sd, ROW(column, given), count);
    row_invert(per_sd, per_sd, count);
    for (int j = 0; j < dim; j++)
      row_multiply(ROW(column, j), ROW(column, j), per_sd, count);
    /* Takes out of the normals what the given one explains. */
    row_multiply(step, ROW(walk->variates, given), per_sd, count);
    row_affine(step, -1, step, 0, count);
    add_multiple(walk->variates, column, step, dim, count);
    /* Puts into the mean what the given value explains. */
    const double variate = margin_quantile(
        &joint->variate, stress->logits[walk->day * stress->count + k]);
    row_sqrt(step, ROW(walk->diagonal, given), count);
    row_affine(step, variate, step, 0, count);
    row_add(step, -1, ROW(mean, given), count);
    row_multiply(step, step, per_sd, count);
    add_multiple(mean, column, step, dim, count);
    row_add_product(distance, step, step, count);
  }
  for (int i = 0; isfinite(joint->df) && i < count; i++)
    multiplier[i] *=
        sqrt((joint->df + distance[i]) / (joint->df + stress->count));
  add_multiple(mean, walk->variates, multiplier, dim, count);
  for (int j = 0; j < dim; j++)
    row_copy(ROW(walk->variates, j), ROW(mean, j), count);
}
