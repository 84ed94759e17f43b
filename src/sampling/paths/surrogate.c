#include "sampling/paths/surrogate.h"

#include <math.h>
#include <string.h>

/* Each secant step costs a pass over all days, and fewer leave a rougher
 * boundary. */
enum { SECANT_STEPS = 3 };
/* Gauss-Hermite quadrature over the part of an asset's variate that the book's
 * move does not explain. */
enum { NODES = 3 };
static const double nodes[NODES] = {-1.7320508075688772, 0, 1.7320508075688772},
                    node_weights[NODES] = {1.0 / 6, 4.0 / 6, 1.0 / 6};
/* In normal scores: the longest secant step, past which it may overshoot a
 * convex loss, and the step of the difference that gives the first slope. */
static const double longest_step = 4, slope_step = 0.1;
/* Bounds on a secant's slope, as multiples of the slope at the anchor. The
 * lower one keeps a flat stretch from sending a step the wrong way. */
static const span slope_bounds = {0.1, 1e6};
/* These keep the recursion finite under heavy tails. */
static const double largest_news = 1e6, largest_variance = 1e30;

typedef struct average {
  const steering *paths;
  double *correlation, *share; /* each asset's with the book, and of its risk */
  bool of_news;
} average;

static void add_asset(const average *work, double *out, const double *t, int j,
                      int count) {
  const path_model *model = work->paths->model;
  const copula_model *daily = model->daily.elliptical;
  const path_garch *garch = &model->garch;
  const double rho = work->correlation[j];
  for (int k = 0; k < NODES; k++) {
    BLOCK_ROW(x) = {0};
    for (int i = 0; i < count; i++)
      x[i] = rho * t[i] + nodes[k] * sqrt(1 - rho * rho) *
                              copula_conditional_scale(&daily->joint, t[i]);
    copula_model_factor(daily, x, j, x, count);
    for (int i = 0; i < count; i++) {
      const double shock = x[i] - garch->mean[j],
                   z = shock / garch->volatility[j];
      out[i] +=
          node_weights[k] *
          (work->of_news
               ? work->share[j] *
                     fmin((garch->alpha[j] + garch->gamma[j] * (z < 0)) * z * z,
                          largest_news)
               : work->paths->slopes[j] * shock);
    }
  }
}

static status evaluate(const void *data, double *moves, int count) {
  const average *work = data;
  for (int done = 0; done < count; done += BLOCK_DRAWS) {
    const int size = min_int(BLOCK_DRAWS, count - done);
    BLOCK_ROW(t) = {0};
    memcpy(t, moves + done, size * sizeof(double));
    memset(moves + done, 0, size * sizeof(double));
    table_row(t, &work->paths->student, t, size);
    for (int j = 0; j < work->paths->model->dim; j++)
      add_asset(work, moves + done, t, j, size);
  }
  return STATUS_OK;
}

status surrogate_build(surrogate *out, arena *memory, const steering *paths) {
  const path_model *model = paths->model;
  const int dim = model->dim;
  average work = {paths, ARENA_NEW(memory, double, dim),
                  ARENA_NEW(memory, double, dim), false};
  TRY(arena_status(memory));
  *out = (surrogate){.days = model->days};
  const double *covariances = paths->images + dim;
  double variance = 0, total = 0;
  for (int j = 0; j < dim; j++) {
    variance += paths->weights[j] * covariances[j];
    total += work.share[j] = fabs(paths->weights[j] * covariances[j]);
  }
  for (int j = 0; j < dim; j++) {
    const double of_asset = covariance_diagonal(&model->dcc.first, j);
    work.correlation[j] =
        clamp(covariances[j] / sqrt(variance * of_asset), -1, 1);
    work.share[j] /= total;
    out->omega += work.share[j] * model->garch.omega[j] /
                  pow(model->garch.volatility[j], 2);
    out->beta += work.share[j] * model->garch.beta[j];
  }
  /* The coarsest table will do. */
  const span range = {-MARGIN_CORE_SCORE, MARGIN_CORE_SCORE};
  const table_source source = {evaluate, &work, range, range,
                               .negligible = INFINITY};
  TRY(table_build(&out->loss, memory, &source));
  work.of_news = true;
  return table_build(&out->news, memory, &source);
}

/* The surrogate's loss when `drift` is added to the moves, which are all 0 if
 * `moves` is NULL. */
static void path_losses(const surrogate *self, double *out, const double *moves,
                        const double *drift, int count) {
  BLOCK_ROW(variance);
  BLOCK_ROW(move);
  BLOCK_ROW(x);
  BLOCK_ROW(sd);
  row_fill(out, 0, count);
  row_fill(variance, 1, count);
  for (int day = 0; day < self->days; day++) {
    row_affine(move, 1 / sqrt(self->days), drift, 0, count);
    if (moves != NULL)
      row_add(move, 1, ROW(moves, day), count);
    table_row(x, &self->loss, move, count);
    row_sqrt(sd, variance, count);
    row_add_product(out, sd, x, count);
    table_row(x, &self->news, move, count);
    row_affine(x, 1, x, self->beta, count);
    row_multiply(variance, variance, x, count);
    row_affine(variance, 1, variance, self->omega, count);
    row_clamp(variance, variance, (span){0, largest_variance}, count);
  }
}

void surrogate_boundary(const surrogate *self, double *out, const double *moves,
                        const double *drift, double anchor, int count) {
  BLOCK_ROW(change) = {anchor, anchor + slope_step};
  BLOCK_ROW(losses);
  BLOCK_ROW(before);
  BLOCK_ROW(step);
  path_losses(self, losses, NULL, change, 2);
  const double goal = losses[0], usual = (losses[1] - goal) / slope_step;
  row_fill(out, anchor, count);
  for (int k = 0; usual > 0 && k < SECANT_STEPS; k++) {
    row_copy(change, out, count);
    row_add(change, -1, drift, count);
    path_losses(self, losses, moves, change, count);
    for (int i = 0; i < count; i++) {
      const double secant = k > 0 && fabs(step[i]) > 1e-6
                                ? (losses[i] - before[i]) / step[i] / usual
                                : 1;
      step[i] =
          clamp((goal - losses[i]) / (usual * clamp(secant, slope_bounds.lowest,
                                                    slope_bounds.highest)),
                -longest_step, longest_step);
      out[i] += step[i];
      before[i] = losses[i];
    }
  }
}
