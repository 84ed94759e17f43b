#include "sampling/credit/mean_shift.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/root.h"
#include "sampling/credit/default_tilting.h"

enum { MOST_STEPS = 60, MOST_STARTS = 24 };

static const double plain_share = 0.04, wide_share = 0.3;
/* A mode counts if its rate is within this of the best one's. */
static const double largest_rate_gap = 7;

/* A point is the factors, and then log S in standard deviations. */
typedef struct rate_function {
  credit_book book;
  int dim;
  double goal, radius;
  double idiosyncratic_rate; /* at the point last evaluated */
  double *at, *logits, *slopes;
  double *best, *trial, *mean_loading;
  gsl_multimin_fdfminimizer *minimiser;
  void (*check_in)(void);
} rate_function;

static double divisor_at(const rate_function *problem, const double *point) {
  return exp(
      clamp(point[problem->dim - 1] / sqrt(2 * problem->book.df), -200, 5));
}

/* Minus the log of the density times the bound. */
static double rate_at(rate_function *problem, const double *point,
                      double *gradient) {
  const credit_book *book = &problem->book;
  const int factors = book->factors;
  problem->check_in();
  const double divisor = divisor_at(problem, point), df = book->df;
  memcpy(problem->at, point, factors * sizeof(double));
  problem->at[factors] = divisor;
  credit_scores(book, problem->logits,
                &(matrix){1, problem->dim, false, problem->at});
  for (int tile = 0; tile < book->tiles; tile++)
    table_row_slope(ROW(problem->logits, tile), ROW(problem->slopes, tile),
                    &normal_logit, ROW(problem->logits, tile),
                    credit_tile_size(book, tile));
  const double s = default_tilt_find(book, problem->logits, problem->goal);
  problem->idiosyncratic_rate =
      s * problem->goal - default_tilt_potential(book, problem->logits, s) +
      default_tilt_potential(book, problem->logits, 0);
  const double last = point[factors], stretch = divisor / sqrt(2 * df);
  const double rate =
      problem->idiosyncratic_rate +
      cblas_ddot(factors, point, 1, point, 1) / 2 +
      (isinf(df) ? last * last / 2
                 : df * ((divisor * divisor - 1) / 2 - log(divisor)));
  if (gradient == NULL)
    return rate;
  memcpy(gradient, point, problem->dim * sizeof(double));
  if (isfinite(df))
    gradient[factors] = df * (divisor - 1 / divisor) * stretch;
  for (int tile = 0; s > 0 && tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(gain);
    BLOCK_ROW(before);
    default_tilt_chances(book, gain, problem->logits, tile, s);
    default_tilt_chances(book, before, problem->logits, tile, 0);
    row_add(gain, -1, before, count);
    row_multiply(gain, gain, ROW(problem->slopes, tile), count);
    row_multiply(gain, gain, ROW(book->multiplicity, tile), count);
    for (int f = 0; f <= factors; f++)
      gradient[f] -=
          (f < factors ? 1 : stretch) *
          row_dot(gain, ROW(book->slopes, tile * problem->dim + f), count);
  }
  return rate;
}

static double value_only(const gsl_vector *x, void *data) {
  return rate_at(data, x->data, NULL);
}
static void gradient_only(const gsl_vector *x, void *data,
                          gsl_vector *gradient) {
  rate_at(data, x->data, gradient->data);
}
static void value_and_gradient(const gsl_vector *x, void *data, double *value,
                               gsl_vector *gradient) {
  *value = rate_at(data, x->data, gradient->data);
}

/* Moves a point downhill, and returns its rate. */
static double descend(rate_function *problem, double *point) {
  gsl_multimin_function_fdf function = {value_only, gradient_only,
                                        value_and_gradient,
                                        (size_t)problem->dim, problem};
  const gsl_vector_view start =
      gsl_vector_view_array(point, (size_t)problem->dim);
  int failed = gsl_multimin_fdfminimizer_set(problem->minimiser, &function,
                                             &start.vector, 0.5, 0.5);
  for (int step = 0; !failed && step < MOST_STEPS &&
                     gsl_multimin_test_gradient(problem->minimiser->gradient,
                                                0.03) != GSL_SUCCESS;
       step++)
    failed = gsl_multimin_fdfminimizer_iterate(problem->minimiser);
  if (isfinite(problem->minimiser->f))
    memcpy(point, problem->minimiser->x->data, problem->dim * sizeof(double));
  return rate_at(problem, point, NULL);
}

/* The first two starts lie along the mean loading, and the rest along the axes.
 */
static void place_start(const rate_function *problem, double *point,
                        int start) {
  for (int f = 0; f < problem->dim; f++)
    point[f] = (start % 2 == 0 ? 3 : -3) *
               (start < 2 ? problem->mean_loading[f] : f == start / 2 - 1);
}

/* The radius of the best mode for a threshold, less the one that is sought. */
static double past_radius(void *data, double threshold) {
  rate_function *problem = data;
  problem->goal = threshold;
  double rate = descend(problem, problem->best);
  for (int start = 0; start < 2; start++) {
    place_start(problem, problem->trial, start);
    const double other =
        rate_at(problem, problem->trial, NULL) < rate + largest_rate_gap
            ? descend(problem, problem->trial)
            : INFINITY;
    if (other < rate)
      memcpy(problem->best, problem->trial, problem->dim * sizeof(double));
    rate = fmin(rate, other);
  }
  return sqrt(fmax(2 * rate, 0)) - problem->radius;
}

static double locate(rate_function *problem, target *point) {
  const double total = problem->book.total;
  problem->radius =
      isnan(point->threshold) ? gsl_cdf_ugaussian_Qinv(point->probability) : 0;
  if (!isnan(point->threshold))
    return past_radius(problem, point->threshold);
  point->threshold = root_find(&(root_problem){.function = past_radius,
                                               .data = problem,
                                               .start = total / 16,
                                               .step = total / 32,
                                               .lowest = 0,
                                               .highest = total,
                                               .tolerance = 1e-4 * total});
  return problem->radius;
}

static credit_mode *add_mode(credit_modes *out, arena *memory, int factors,
                             const double *point) {
  double *numbers = ARENA_NEW(memory, double, 2 * factors);
  if (numbers == NULL)
    return NULL;
  credit_mode *mode = out->items + out->count++;
  const double length = point == NULL ? 0 : cblas_dnrm2(factors, point, 1);
  *mode =
      (credit_mode){.tuned_for = out->tuned - 1,
                    .density = shifted_component(1, numbers + factors, length),
                    .mean = numbers};
  for (int f = 0; f < factors; f++) {
    numbers[f] = point == NULL ? 0 : point[f];
    numbers[factors + f] = length > 0 ? numbers[f] / length : f == 0;
  }
  return mode;
}

static bool is_known(const credit_modes *out, int first, const double *point,
                     int factors) {
  for (int k = first; k < out->count; k++) {
    const credit_mode *mode = out->items + k;
    if (cblas_ddot(factors, point, 1, point, 1) -
            2 * cblas_ddot(factors, point, 1, mode->mean, 1) +
            pow(mode->density.shift, 2) <
        1)
      return true;
  }
  return false;
}

/* Descends from the most promising starts, and keeps the distinct modes. */
static status add_target(credit_modes *out, arena *memory,
                         rate_function *problem, double share) {
  const int factors = problem->book.factors, starts = 2 + 2 * factors,
            first = out->count;
  double *rates = ARENA_NEW(memory, double, starts + MOST_STARTS + 1);
  double *points = ARENA_NEW(memory, double, (MOST_STARTS + 1) * problem->dim);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  for (int start = 0; start < starts; start++) {
    place_start(problem, problem->trial, start);
    rates[start] = rate_at(problem, problem->trial, NULL);
  }
  const int tried = 1 + min_int(starts, MOST_STARTS);
  double *reached = rates + starts, total = 0;
  reached[0] = descend(
      problem, memcpy(points, problem->best, problem->dim * sizeof(double)));
  for (int k = 1; k < tried; k++) {
    const size_t start = gsl_stats_min_index(rates, 1, (size_t)starts);
    rates[start] = INFINITY;
    place_start(problem, points + (size_t)k * problem->dim, (int)start);
    reached[k] = descend(problem, points + (size_t)k * problem->dim);
  }
  const double least = gsl_stats_min(reached, 1, (size_t)tried);
  for (int turn = 0; turn < tried && out->count - first < CREDIT_MODES_EACH;
       turn++) {
    const size_t k = gsl_stats_min_index(reached, 1, (size_t)tried);
    const double *point = points + k * problem->dim,
                 rate_gap = turn == 0 ? 0 : reached[k] - least;
    reached[k] = INFINITY;
    if (!(rate_gap < largest_rate_gap) || is_known(out, first, point, factors))
      continue;
    credit_mode *mode = add_mode(out, memory, factors, point);
    if (mode == NULL)
      return STATUS_NO_MEMORY;
    rate_at(problem, point, NULL);
    mode->idiosyncratic_rate = problem->idiosyncratic_rate;
    mode->density.divisor_scale = fmin(divisor_at(problem, point), 1);
    total += mode->density.share = exp(-rate_gap / 2);
  }
  for (int k = first; k < out->count; k++)
    out->items[k].density.share *= share / total;
  return STATUS_OK;
}

static status search(credit_modes *out, arena *memory, rate_function *problem,
                     target_list targets, double *radii) {
  const credit_book *book = &problem->book;
  for (int tile = 0; tile < book->tiles; tile++)
    for (int f = 0; f < book->factors; f++)
      problem->mean_loading[f] += row_dot(
          ROW(book->amount, tile), ROW(book->slopes, tile * problem->dim + f),
          credit_tile_size(book, tile));
  cblas_dscal(
      problem->dim,
      1 / (cblas_dnrm2(problem->dim, problem->mean_loading, 1) + 1e-300),
      problem->mean_loading, 1);
  for (int j = 0; j < targets.count; j++)
    radii[j] = locate(problem, targets.items + j);
  int chosen[MOST_TUNING_TARGETS];
  const int tuned = tuning_targets_choose(chosen, radii, targets.count, 1.8,
                                          MOST_TUNING_TARGETS, 0);
  if (add_mode(out, memory, book->factors, NULL) == NULL)
    return STATUS_NO_MEMORY;
  out->items[0].density.share = plain_share;
  for (int a = 0; a < tuned; a++) {
    out->goal[out->tuned++] = targets.items[chosen[a]].threshold;
    past_radius(problem, out->goal[a]);
    TRY(add_target(out, memory, problem, (1 - plain_share) / tuned));
  }
  out->items[0].density.direction = out->items[1].density.direction;
  return STATUS_OK;
}

static void release_minimiser(void *minimiser) {
  gsl_multimin_fdfminimizer_free(minimiser);
}

status credit_modes_find(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets) {
  const size_t dim = (size_t)terms->factors + 1;
  rate_function problem = {.dim = (int)dim, .check_in = memory->check_in};
  TRY(credit_book_thin(&problem.book, memory, terms));
  problem.logits = rows_new(memory, problem.book.tiles);
  problem.slopes = rows_new(memory, problem.book.tiles);
  problem.at = ARENA_NEW(memory, double, 4 * dim + targets.count);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  problem.best = problem.at + dim;
  problem.trial = problem.at + 2 * dim;
  problem.mean_loading = problem.at + 3 * dim;
  problem.minimiser = gsl_multimin_fdfminimizer_alloc(
      gsl_multimin_fdfminimizer_vector_bfgs2, dim);
  arena_adopt(memory, problem.minimiser, release_minimiser);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  return search(out, memory, &problem, targets, problem.at + 4 * dim);
}

status credit_modes_widen(credit_modes *out, arena *memory, int factors) {
  const int found = out->count;
  for (int k = 1; k < found; k++) {
    credit_mode *own = out->items + k;
    own->density.share *= 1 - wide_share;
    /* A tuning target's first mode is its best. */
    if (own->tuned_for == own[-1].tuned_for)
      continue;
    credit_mode *wide = add_mode(out, memory, factors, NULL);
    if (wide == NULL)
      return STATUS_NO_MEMORY;
    wide->tuned_for = own->tuned_for;
    wide->density = wide_component(wide_share * (1 - plain_share) / out->tuned,
                                   own->density.shift, factors);
    wide->density.direction = own->density.direction;
    wide->density.divisor_scale = own->density.divisor_scale;
  }
  return STATUS_OK;
}
