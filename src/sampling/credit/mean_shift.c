#include "sampling/credit/mean_shift.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "model/copula.h"
#include "numeric/normal.h"
#include "numeric/root.h"
#include "sampling/credit/default_tilting.h"

/* A mean shift need not be exact, so BFGS is short and its line search loose.
 * It starts from points at about the radius of a 0.1% tail. */
enum { MOST_STEPS = 60, MOST_STARTS = 24 };
static const double first_step = 0.5, line_tolerance = 0.5,
                    flat_gradient = 0.03, start_radius = 3;
/* The search for a level's threshold, in shares of the total exposure. */
static const double first_threshold = 1.0 / 16, threshold_tolerance = 1e-4;
static const double target_spacing = 1.8;   /* of radii that share no modes */
static const span log_divisors = {-200, 5}; /* keeps S and the rate finite */
/* Defensive shares. The plain one bounds every weight by 25. */
static const double plain_share = 0.04, wide_share = 0.3;
/* A mode counts if its rate is within this of the best one's. */
static const double largest_rate_gap = 7;

/* A point is the factors, and then log S in standard deviations. */
typedef struct rate_function {
  credit_book book;
  int dim;
  double goal, radius;
  double ceiling;                  /* of the loss */
  double idiosyncratic_rate, tilt; /* at the point last evaluated */
  double *at, *logits, *slopes;
  double *amount_slopes; /* of random amounts, by their obligors' scores */
  double *best, *trial, *mean_loading;
  gsl_multimin_fdfminimizer *minimiser;
  void (*check_in)(void);
} rate_function;

static double divisor_at(const rate_function *work, const double *point) {
  const double log_s = point[work->dim - 1] / sqrt(2 * work->book.df);
  return exp(clamp(log_s, log_divisors.lowest, log_divisors.highest));
}

/* Random amounts stand at their means, given the factors. */
static void update_amounts(rate_function *work, const double *point) {
  credit_book *book = &work->book;
  book->total = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    double *amount = ROW(book->amount, tile),
           *slope = ROW(work->amount_slopes, tile);
    BLOCK_ROW(score);
    credit_recovery_scores(book, score, point, tile);
    for (int k = 0; k < count; k++)
      amount[k] = recovery_mean(book->terms.random,
                                book->origin[tile * BLOCK_DRAWS + k], score[k],
                                slope + k);
    row_multiply(slope, slope, ROW(book->by_factors, tile), count);
    book->total += row_dot(amount, ROW(book->multiplicity, tile), count);
  }
}

/* Minus the log of the density times the bound. */
static double rate_at(rate_function *work, const double *point,
                      double *gradient) {
  const credit_book *book = &work->book;
  const int factors = book->factors;
  work->check_in();
  const double divisor = divisor_at(work, point), df = book->df;
  memcpy(work->at, point, factors * sizeof(double));
  work->at[factors] = divisor;
  credit_scores(book, work->logits, &(matrix){1, work->dim, false, work->at});
  for (int tile = 0; tile < book->tiles; tile++)
    table_row_slope(ROW(work->logits, tile), ROW(work->slopes, tile),
                    &normal_logit, ROW(work->logits, tile),
                    credit_tile_size(book, tile));
  if (book->terms.random != NULL)
    update_amounts(work, point);
  const double s = work->tilt =
      default_tilt_find(book, work->logits, work->goal);
  work->idiosyncratic_rate = s * work->goal -
                             default_tilt_potential(book, work->logits, s) +
                             default_tilt_potential(book, work->logits, 0);
  const double last = point[factors], stretch = divisor / sqrt(2 * df);
  const double of_divisor =
      isinf(df) ? last * last / 2
                : df * ((divisor * divisor - 1) / 2 - log(divisor));
  const double rate = work->idiosyncratic_rate +
                      cblas_ddot(factors, point, 1, point, 1) / 2 + of_divisor;
  if (gradient == NULL)
    return rate;
  memcpy(gradient, point, work->dim * sizeof(double));
  if (isfinite(df))
    gradient[factors] = df * (divisor - 1 / divisor) * stretch;
  for (int tile = 0; s > 0 && tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(gain);
    BLOCK_ROW(before);
    default_tilt_chances(book, gain, work->logits, tile, s);
    BLOCK_ROW(deeper);
    row_multiply(deeper, gain, ROW(work->amount_slopes, tile), count);
    row_multiply(deeper, deeper, ROW(book->multiplicity, tile), count);
    for (int f = 0; book->terms.random != NULL && f < factors; f++)
      gradient[f] -=
          s * row_dot(deeper, ROW(credit_slopes(book, tile), f), count);
    default_tilt_chances(book, before, work->logits, tile, 0);
    row_add(gain, -1, before, count);
    row_multiply(gain, gain, ROW(work->slopes, tile), count);
    row_multiply(gain, gain, ROW(book->multiplicity, tile), count);
    for (int f = 0; f <= factors; f++)
      gradient[f] -= (f < factors ? 1 : stretch) *
                     row_dot(gain, ROW(credit_slopes(book, tile), f), count);
  }
  return rate;
}

static double value_only(const gsl_vector *x, void *data) {
  return rate_at(data, x->data, NULL);
}
static void gradient_only(const gsl_vector *x, void *data, gsl_vector *out) {
  rate_at(data, x->data, out->data);
}
static void value_and_gradient(const gsl_vector *x, void *data, double *value,
                               gsl_vector *gradient) {
  *value = rate_at(data, x->data, gradient->data);
}

/* Moves a point downhill, and returns its rate. */
static double descend(rate_function *work, double *point) {
  gsl_multimin_function_fdf function = {
      value_only, gradient_only, value_and_gradient, (size_t)work->dim, work};
  const gsl_vector_view start = gsl_vector_view_array(point, (size_t)work->dim);
  int failed = gsl_multimin_fdfminimizer_set(
      work->minimiser, &function, &start.vector, first_step, line_tolerance);
  for (int step = 0; !failed && step < MOST_STEPS &&
                     gsl_multimin_test_gradient(work->minimiser->gradient,
                                                flat_gradient) != GSL_SUCCESS;
       step++)
    failed = gsl_multimin_fdfminimizer_iterate(work->minimiser);
  if (isfinite(work->minimiser->f))
    memcpy(point, work->minimiser->x->data, work->dim * sizeof(double));
  return rate_at(work, point, NULL);
}

/* The first two starts lie along the mean loading, the rest along the axes. */
static void place_start(const rate_function *work, double *point, int start) {
  for (int f = 0; f < work->dim; f++)
    point[f] = (start % 2 == 0 ? start_radius : -start_radius) *
               (start < 2 ? work->mean_loading[f] : f == start / 2 - 1);
}

/* The radius of the best mode for a threshold, less the one that is sought. */
static double past_radius(void *data, double threshold) {
  rate_function *work = data;
  work->goal = threshold;
  double rate = descend(work, work->best);
  for (int start = 0; start < 2; start++) {
    place_start(work, work->trial, start);
    const double gap_limit = rate + largest_rate_gap;
    const bool promising = rate_at(work, work->trial, NULL) < gap_limit;
    const double other = promising ? descend(work, work->trial) : INFINITY;
    if (other < rate)
      memcpy(work->best, work->trial, work->dim * sizeof(double));
    rate = fmin(rate, other);
  }
  return sqrt(fmax(2 * rate, 0)) - work->radius;
}

static double locate(rate_function *work, target *point) {
  const double total = work->ceiling;
  work->radius =
      isnan(point->threshold) ? gsl_cdf_ugaussian_Qinv(point->probability) : 0;
  if (!isnan(point->threshold))
    return past_radius(work, point->threshold);
  point->threshold = root_find(past_radius, work, first_threshold * total,
                               first_threshold / 2 * total, (span){0, total},
                               threshold_tolerance * total);
  return work->radius;
}

static credit_mode *add_mode(credit_modes *out, arena *memory, int factors,
                             const double *point) {
  double *numbers = ARENA_NEW(memory, double, 2 * factors);
  if (numbers == NULL)
    return NULL;
  credit_mode *mode = out->items + out->count++;
  const double length = point == NULL ? 0 : cblas_dnrm2(factors, point, 1);
  *mode = (credit_mode){.goal_index = out->goals - 1, .mean = numbers};
  mode->density = shifted_component(1, numbers + factors, length);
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
    const double squared_distance =
        cblas_ddot(factors, point, 1, point, 1) -
        2 * cblas_ddot(factors, point, 1, mode->mean, 1) +
        pow(mode->density.shift, 2);
    if (squared_distance < 1) /* within a standard deviation */
      return true;
  }
  return false;
}

/* Descends from the most promising starts, and keeps the distinct modes. */
static status add_target(credit_modes *out, arena *memory, rate_function *work,
                         double share) {
  const int factors = work->book.factors, starts = 2 + 2 * factors,
            first = out->count;
  double *rates = ARENA_NEW(memory, double, starts + MOST_STARTS + 1);
  double *points = ARENA_NEW(memory, double, (MOST_STARTS + 1) * work->dim);
  TRY(arena_status(memory));
  for (int start = 0; start < starts; start++) {
    place_start(work, work->trial, start);
    rates[start] = rate_at(work, work->trial, NULL);
  }
  const int tried = 1 + min_int(starts, MOST_STARTS);
  double *reached = rates + starts, total = 0;
  reached[0] =
      descend(work, memcpy(points, work->best, work->dim * sizeof(double)));
  for (int k = 1; k < tried; k++) {
    const size_t start = gsl_stats_min_index(rates, 1, (size_t)starts);
    rates[start] = INFINITY;
    place_start(work, points + (size_t)k * work->dim, (int)start);
    reached[k] = descend(work, points + (size_t)k * work->dim);
  }
  const double least = gsl_stats_min(reached, 1, (size_t)tried);
  for (int turn = 0; turn < tried && out->count - first < CREDIT_MODES_EACH;
       turn++) {
    const size_t k = gsl_stats_min_index(reached, 1, (size_t)tried);
    const double *point = points + k * work->dim,
                 rate_gap = turn == 0 ? 0 : reached[k] - least;
    reached[k] = INFINITY;
    if (!(rate_gap < largest_rate_gap) || is_known(out, first, point, factors))
      continue;
    credit_mode *mode = add_mode(out, memory, factors, point);
    TRY(arena_status(memory));
    rate_at(work, point, NULL);
    mode->idiosyncratic_rate = work->idiosyncratic_rate;
    mode->tilt = work->tilt;
    mode->density.divisor_scale = fmin(divisor_at(work, point), 1);
    total += mode->density.share = exp(-rate_gap / 2);
  }
  for (int k = first; k < out->count; k++)
    out->items[k].density.share *= share / total;
  return STATUS_OK;
}

static status search(credit_modes *out, arena *memory, rate_function *work,
                     target_list targets, double *radii) {
  const credit_book *book = &work->book;
  for (int tile = 0; tile < book->tiles; tile++)
    for (int f = 0; f < book->factors; f++)
      work->mean_loading[f] +=
          row_dot(ROW(book->amount, tile), ROW(credit_slopes(book, tile), f),
                  credit_tile_size(book, tile));
  const double length = cblas_dnrm2(work->dim, work->mean_loading, 1);
  cblas_dscal(work->dim, 1 / (length + TINY), work->mean_loading, 1);
  for (int j = 0; j < targets.count; j++)
    radii[j] = locate(work, targets.items + j);
  int chosen[MOST_TUNING_TARGETS];
  const int goals = tuning_targets_choose(
      chosen, radii, targets.count, target_spacing, MOST_TUNING_TARGETS, 0);
  add_mode(out, memory, book->factors, NULL);
  TRY(arena_status(memory));
  out->items[0].density.share = plain_share;
  for (int a = 0; a < goals; a++) {
    out->goal[out->goals++] = targets.items[chosen[a]].threshold;
    past_radius(work, out->goal[a]);
    TRY(add_target(out, memory, work, (1 - plain_share) / goals));
  }
  out->items[0].density.direction = out->items[1].density.direction;
  return STATUS_OK;
}

static void release_minimiser(void *minimiser) {
  gsl_multimin_fdfminimizer_free(minimiser);
}

static status find_modes(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets) {
  const size_t dim = (size_t)terms->factors + 1;
  rate_function work = {.dim = (int)dim, .check_in = memory->check_in};
  TRY(credit_book_thin(&work.book, memory, terms));
  work.logits = rows_new(memory, work.book.tiles);
  work.slopes = rows_new(memory, work.book.tiles);
  work.amount_slopes = rows_new(memory, work.book.tiles);
  work.ceiling = terms->random == NULL ? work.book.total : terms->random->most;
  work.at = ARENA_NEW(memory, double, 4 * dim + targets.count);
  TRY(arena_status(memory));
  work.best = work.at + dim;
  work.trial = work.at + 2 * dim;
  work.mean_loading = work.at + 3 * dim;
  work.minimiser = gsl_multimin_fdfminimizer_alloc(
      gsl_multimin_fdfminimizer_vector_bfgs2, dim);
  arena_adopt(memory, work.minimiser, release_minimiser);
  TRY(arena_status(memory));
  return search(out, memory, &work, targets, work.at + 4 * dim);
}

/* Gives each tuning target one more density, wide in every direction. Under
 * loadings of mixed sign the losses lie along ridges as well as at modes. */
static status widen(credit_modes *out, arena *memory, int factors) {
  const int found = out->count;
  for (int k = 1; k < found; k++) {
    credit_mode *own = out->items + k;
    own->density.share *= 1 - wide_share;
    /* A tuning target's first mode is its best. */
    if (own->goal_index == own[-1].goal_index)
      continue;
    credit_mode *wide = add_mode(out, memory, factors, NULL);
    TRY(arena_status(memory));
    wide->goal_index = own->goal_index;
    wide->density = wide_component(wide_share * (1 - plain_share) / out->goals,
                                   own->density.shift, factors);
    wide->density.direction = own->density.direction;
    wide->density.divisor_scale = own->density.divisor_scale;
  }
  return STATUS_OK;
}

status credit_factors_build(credit_factors *out, arena *memory,
                            const request *how) {
  const credit_book *book = out->book = how->loss->defaults;
  if (isfinite(book->df))
    TRY(copula_divisor_table(&out->divisor, memory, book->df));
  TRY(find_modes(&out->modes, memory, &book->terms, how->targets));
  for (int j = 0; j < how->targets.count; j++)
    how->targets.items[j].threshold =
        credit_round(book, how->targets.items[j].threshold);
  return book->common == NULL && book->factors > 0
             ? widen(&out->modes, memory, book->factors)
             : STATUS_OK;
}

void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count) {
  if (isinf(factors->book->df)) {
    row_fill(uniforms, 1, count);
    return;
  }
  table_quantiles(uniforms, &factors->divisor, uniforms, count);
  row_affine(uniforms, mode->density.divisor_scale, uniforms, 0, count);
}
