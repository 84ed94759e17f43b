#include "model/path_model.h"

#include <gsl/gsl_cblas.h>
#include <math.h>

#include "numeric/normal.h"

/* Keeps an explosive path's sums finite. */
static const double largest_variance = 1e60;
static const double least_pivot = 1e-100; /* makes 0 and 0 no rotation */
/* Nanoseconds for an asset's day, and for each column of news or lag on it. */
static const double day_cost = 2, news_cost = 1;

#define SIMD_KERNELS "model/path_model_kernels.h"
#include "numeric/simd_each.h"

static double *news_column(const path_walk *walk, int k) {
  return ROW(walk->news, (size_t)k * walk->model->dim);
}

/* The weights of the first Q and of the target in a day's Q. */
static double first_weight(const path_model *model, int day) {
  return model->correlations_move ? pow(model->dcc.beta, day) : 1;
}

static double target_weight(const path_model *model, int day) {
  const path_dcc *dcc = &model->dcc;
  return (1 - dcc->alpha / (1 - dcc->beta)) * (1 - first_weight(model, day));
}

path_walk path_begin(const path_model *model, double *sums, int count) {
  const int dim = model->dim;
  const path_walk walk = {
      model,
      count,
      .sums = sums,
      .variance = ROW(sums, dim),
      .variates = ROW(sums, 2 * dim),
      .diagonal = ROW(sums, 3 * dim),
      .lagged = ROW(sums, 4 * dim),
      .news = ROW(sums, 4 * dim + path_lags_rows(&model->lags))};
  path_lags_begin(&model->lags, walk.lagged, count);
  for (int j = 0; j < dim; j++) {
    row_fill(ROW(sums, j), 0, count);
    row_fill(ROW(walk.variance, j), 1, count);
    row_fill(ROW(walk.diagonal, j),
             model->correlations_move
                 ? covariance_diagonal(&model->dcc.first, j)
                 : 1,
             count);
  }
  return walk;
}

void path_normals(path_walk *walk, const double *normals) {
  const path_model *model = walk->model;
  const int dim = model->dim, count = walk->count;
  if (!model->correlations_move) {
    copula_correlate(&model->daily.elliptical->joint, walk->variates, normals,
                     count);
    return;
  }
  rows_transform(walk->variates, model->dcc.roots + walk->day, normals, count);
  for (int k = 0; k < walk->rank; k++)
    for (int j = k; j < dim; j++)
      row_add_product(ROW(walk->variates, j), ROW(news_column(walk, k), j),
                      ROW(normals, dim + k), count);
}

void path_standardise(path_walk *walk) {
  for (int j = 0; walk->model->correlations_move && j < walk->model->dim; j++) {
    BLOCK_ROW(factor);
    row_sqrt(factor, ROW(walk->diagonal, j), walk->count);
    row_invert(factor, factor, walk->count);
    row_multiply(ROW(walk->variates, j), ROW(walk->variates, j), factor,
                 walk->count);
  }
}

static void update_correlations(path_walk *walk) {
  const path_dcc *dcc = &walk->model->dcc;
  const int dim = walk->model->dim, count = walk->count;
  double *latest = news_column(walk, walk->rank);
  for (int j = 0; j < dim; j++) {
    double *score = ROW(latest, j), *diagonal = ROW(walk->diagonal, j);
    table_row(score, &walk->model->score, ROW(walk->variates, j), count);
    row_affine(score, sqrt(dcc->alpha), score, 0, count);
    row_affine(diagonal, dcc->beta, diagonal,
               (1 - dcc->alpha - dcc->beta) *
                   covariance_diagonal(&dcc->target, j),
               count);
    row_add_product(diagonal, score, score, count);
  }
  for (int k = 0; k < walk->rank; k++)
    SIMD_CALL(rotate, ROW(news_column(walk, k), k), ROW(latest, k),
              sqrt(dcc->beta), dim - k, count);
  walk->rank += walk->rank < dim;
}

/* The variates have become returns as the first day would have had them. */
static void add_day(path_walk *walk) {
  const path_model *model = walk->model;
  double *returns = model->lags.terms > 0 ? walk->lagged : walk->sums;
  for (int j = 0; j < model->dim; j++)
    SIMD_CALL(add_day, ROW(returns, j), ROW(walk->variance, j),
              ROW(walk->variates, j), &model->garch, j, walk->count);
  path_lags_advance(&model->lags, walk->sums, walk->lagged, walk->count);
  walk->day++;
}

void path_advance(path_walk *walk) {
  const path_model *model = walk->model;
  if (model->correlations_move)
    update_correlations(walk);
  for (int j = 0; j < model->dim; j++)
    copula_model_factor(model->daily.elliptical, ROW(walk->variates, j), j,
                        ROW(walk->variates, j), walk->count);
  add_day(walk);
}

void path_images(const path_model *model, double *images,
                 const double *weights) {
  covariance_multiply(&model->dcc.target, images, weights);
  covariance_multiply(&model->dcc.first, images + model->dim, weights);
}

void path_covariances(const path_walk *walk, double *out, const double *weights,
                      const double *images) {
  const int dim = walk->model->dim, count = walk->count;
  const double first = first_weight(walk->model, walk->day),
               target = target_weight(walk->model, walk->day);
  for (int j = 0; j < dim; j++)
    row_fill(ROW(out, j), target * images[j] + first * images[dim + j], count);
  for (int k = 0; k < walk->rank; k++) {
    const double *column = news_column(walk, k);
    BLOCK_ROW(along);
    rows_project(along, weights + k, ROW(column, k), dim - k, count);
    for (int j = k; j < dim; j++)
      row_add_product(ROW(out, j), ROW(column, j), along, count);
  }
}

void path_column(const path_walk *walk, double *out, int path, int asset) {
  const path_dcc *dcc = &walk->model->dcc;
  const int dim = walk->model->dim;
  for (int j = 0; j < dim; j++)
    *ROW(out + path, j) = 0;
  covariance_add_column(&dcc->target, out + path, BLOCK_STRIDE, asset,
                        target_weight(walk->model, walk->day));
  covariance_add_column(&dcc->first, out + path, BLOCK_STRIDE, asset,
                        first_weight(walk->model, walk->day));
  for (int k = 0; k < min_int(walk->rank, asset + 1); k++) {
    const double *column = news_column(walk, k) + path;
    cblas_daxpy(dim - k, *ROW(column, asset), ROW(column, k), BLOCK_STRIDE,
                ROW(out, k) + path, BLOCK_STRIDE);
  }
}

/* A day of an elliptical copula whose correlations move, or under a stress. */
static void elliptical_day(path_walk *walk, const double *normals,
                           double *scratch) {
  const path_model *model = walk->model;
  const int mixed = model->daily.normals - model->dim, count = walk->count;
  path_normals(walk, ROW(normals, mixed));
  BLOCK_ROW(multiplier) = {0};
  if (mixed)
    table_row(multiplier, &model->daily.elliptical->log_multiplier, normals,
              count);
  row_exp(multiplier, multiplier, count);
  if (model->stress.count > 0)
    path_stress_apply(walk, multiplier, scratch);
  path_standardise(walk);
  for (int j = 0; mixed && model->stress.count == 0 && j < model->dim; j++)
    row_multiply(ROW(walk->variates, j), ROW(walk->variates, j), multiplier,
                 count);
  path_advance(walk);
}

static int stress_rows(const path_model *model) {
  return model->stress.count > 0 ? model->dim * (model->stress.count + 1) : 0;
}

static void map(const risk_model *self, double *factors, const double *normals,
                int count) {
  const path_model *model = self->state;
  const path_stress *stress = &model->stress;
  double *spare =
      ROW(factors, model->dim + self->scratch_rows - stress_rows(model));
  path_walk walk = path_begin(model, factors, count);
  while (walk.day < model->days) {
    const double *today = normals;
    normals = ROW(normals, model->daily.normals + walk.rank);
    if (model->correlations_move || stress->axes != NULL) {
      elliptical_day(&walk, today, spare);
      continue;
    }
    const risk_model *daily =
        stress->days != NULL ? stress->days + walk.day : &model->daily;
    daily->type->map(daily, walk.variates, today, count);
    add_day(&walk);
  }
  for (int k = 0; k < stress->count; k++)
    row_fill(ROW(factors, stress->factor[k]), stress->total[k], count);
}

static status normal_scores(const void *data, double *t, int count) {
  copula_logits(data, t, count);
  for (int i = 0; i < count; i++)
    t[i] = normal_score(t[i]);
  return STATUS_OK;
}

static status prepare(const risk_model *self, arena *memory) {
  path_model *model = self->state;
  TRY(model->stress.count > 0 ? path_stress_prepare(model, memory)
                              : model_prepare(&model->daily, memory));
  if (model->daily.elliptical == NULL)
    return STATUS_OK;
  const copula *joint = &model->daily.elliptical->joint;
  const table_source source = {.evaluate = normal_scores,
                               .data = joint,
                               .core = copula_span(joint, MARGIN_CORE_DEPTH),
                               .range = copula_span(joint, MARGIN_FULL_DEPTH),
                               .lax = true};
  return table_build(&model->score, memory, &source);
}

static status read_garch(path_garch *out, const record *terms, int dim) {
  *out = (path_garch){record_doubles(terms, "mean", dim),
                      record_doubles(terms, "volatility", dim),
                      record_doubles(terms, "omega", dim),
                      record_doubles(terms, "alpha", dim),
                      record_doubles(terms, "gamma", dim),
                      record_doubles(terms, "beta", dim)};
  TRY(record_status(terms));
  for (int j = 0; j < dim; j++) {
    const double least = fmin(fmin(out->omega[j], out->beta[j]),
                              out->alpha[j] + fmin(out->gamma[j], 0));
    const double all = out->mean[j] + out->omega[j] + out->alpha[j] +
                       out->gamma[j] + out->beta[j];
    if (least < 0 || !isfinite(all) || out->volatility[j] <= 0 ||
        !isnormal(pow(out->volatility[j], 2)))
      return STATUS_INVALID;
  }
  return STATUS_OK;
}

static status read_dcc(path_model *model, arena *memory, const record *terms) {
  path_dcc *dcc = &model->dcc;
  *dcc = (path_dcc){record_double(terms, "alpha"), record_double(terms, "beta"),
                    covariance_read(terms, "target", model->dim),
                    covariance_read(terms, "state", model->dim),
                    ARENA_NEW(memory, matrix, model->days)};
  TRY(record_status(terms));
  if (!(dcc->alpha >= 0 && dcc->beta >= 0 && dcc->alpha + dcc->beta < 1) ||
      (dcc->target.dense == NULL) != (dcc->first.dense == NULL))
    return STATUS_INVALID;
  covariance shared = {0};
  for (int day = 0; day < model->days; day++) {
    /* Only the root of a factor model goes on using its loadings. */
    if (shared.dense == NULL)
      shared = covariance_new(memory, &dcc->first, dcc->target.rank);
    TRY(arena_status(memory));
    covariance_set(&shared, &dcc->first, first_weight(model, day));
    covariance_add(&shared, &dcc->target, target_weight(model, day));
    TRY(covariance_root(dcc->roots + day, memory, &shared));
    memory->check_in();
  }
  return STATUS_OK;
}

status path_model_build(risk_model *out, arena *memory, const record *terms) {
  static const model_type type = {.map = map, .prepare = prepare};
  path_model *model = ARENA_NEW(memory, path_model, 1);
  TRY(arena_status(memory));
  risk_model *daily = &model->daily;
  TRY(model_build(daily, memory, record_child(terms, "daily")));
  if (daily->scratch_rows > 0) /* a day's map gets no spare rows */
    return STATUS_INVALID;
  const int dim = model->dim = daily->factors;
  const int days = model->days =
      record_int(terms, "days", 2, MOST_PATH_VALUES / dim);
  TRY(read_garch(&model->garch, record_child(terms, "garch"), dim));
  model->correlations_move = record_find(terms, "dcc") != NULL;
  if (model->correlations_move)
    TRY(daily->elliptical == NULL
            ? STATUS_INVALID
            : read_dcc(model, memory, record_child(terms, "dcc")));
  else if (daily->elliptical != NULL)
    model->dcc.first = model->dcc.target = daily->elliptical->joint.correlation;
  if (record_find(terms, "lags") != NULL)
    TRY(path_lags_read(&model->lags, record_child(terms, "lags"), dim));
  if (record_find(terms, "stress") != NULL)
    TRY(path_stress_read(model, record_child(terms, "stress")));
  int news = 0;
  for (int day = 0; model->correlations_move && day < days; day++)
    news += min_int(day, dim);
  /* The column past the last is spare. */
  const int columns = model->correlations_move ? min_int(days, dim + 1) : 0;
  *out = (risk_model){.type = &type,
                      .state = model,
                      .normals = days * daily->normals + news,
                      .factors = dim,
                      .scratch_rows = dim * (3 + columns) +
                                      path_lags_rows(&model->lags) +
                                      stress_rows(model),
                      .work = {days * (daily->work.cost + day_cost * dim +
                                       news_cost * model->lags.effects) +
                                   news_cost * news * dim,
                               daily->work.main_thread},
                      .jumps = daily->jumps,
                      .rough_tables = daily->rough_tables,
                      .paths = model->stress.count == 0 ? model : NULL};
  return STATUS_OK;
}
