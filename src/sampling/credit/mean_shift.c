/* The search for the modes of mean_shift.h. It first gives every target a
 * threshold and a radius, then chooses tuning targets that span those radii,
 * and for each of them minimises the rate function from many starting points.
 */

#include "sampling/credit/mean_shift.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "model/copula.h"
#include "numeric/root.h"
#include "sampling/credit/rate_function.h"

/* Descents start at about the radius of a 0.1% tail. More starts can find more
 * modes, and each costs a descent. */
enum { MOST_STARTS = 24 };
static const double start_radius = 3;
/* The search for a level's threshold, in shares of the range of the loss. */
static const double first_threshold = 1.0 / 16, threshold_tolerance = 1e-4;
/* A mode's radius is sqrt(2 * rate). Targets whose radii differ by less than
 * this share their modes. A smaller spacing costs every draw more tilts, and a
 * larger one leaves targets between the modes with few draws. */
static const double target_spacing = 1.8;
/* The shares of the defensive components: the model itself, which bounds every
 * weight by 25, and the wide normals of widen(). Smaller shares allow larger
 * weights away from the modes, and larger ones take draws from the modes.
 * inst/bench/sweep.R measures coverage on random books of loans. */
static const double plain_share = 0.04, wide_share = 0.3;
/* A mode is kept if its rate is within this of the least, so that its bound on
 * the tail is at least exp(-7), or about a thousandth, of the best mode's. A
 * smaller gap leaves real regions of loss to the defensive components, and a
 * larger one spends draws on regions that add nothing. */
static const double largest_rate_gap = 7;

typedef struct mode_search {
  rate_function rate;
  double radius; /* that a level's mode is to have */
  span range;    /* of the loss */
  double *best, *trial, *mean_loading;
} mode_search;

/* The first two starts lie along the mean loading, the rest along the axes. */
static void place_start(const mode_search *work, double *point, int start) {
  for (int f = 0; f < work->rate.dim; f++)
    point[f] = (start % 2 == 0 ? start_radius : -start_radius) *
               (start < 2 ? work->mean_loading[f] : f == start / 2 - 1);
}

/* The radius of the best mode for a threshold, less the one that is sought. */
static double past_radius(void *data, double threshold) {
  mode_search *work = data;
  work->rate.goal = threshold;
  double rate = rate_descend(&work->rate, work->best);
  for (int start = 0; start < 2; start++) {
    place_start(work, work->trial, start);
    const double gap_limit = rate + largest_rate_gap;
    const bool promising = rate_at(&work->rate, work->trial, NULL) < gap_limit;
    const double other =
        promising ? rate_descend(&work->rate, work->trial) : INFINITY;
    if (other < rate)
      memcpy(work->best, work->trial, work->rate.dim * sizeof(double));
    rate = fmin(rate, other);
  }
  return sqrt(fmax(2 * rate, 0)) - work->radius;
}

/* Returns a target's radius. A level gets the threshold whose best mode has the
 * radius of a normal tail with that probability. */
static double locate(mode_search *work, target *point) {
  const double total = work->range.highest - work->range.lowest;
  work->radius =
      isnan(point->threshold) ? gsl_cdf_ugaussian_Qinv(point->probability) : 0;
  if (!isnan(point->threshold))
    return past_radius(work, point->threshold);
  point->threshold = root_find(
      past_radius, work,
      clamp(0, work->range.lowest, work->range.highest) +
          first_threshold * total,
      first_threshold / 2 * total, work->range, threshold_tolerance * total);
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

/* Descends from the most promising starts, and keeps the distinct modes. Their
 * shares go as the square root of exp(-rate). */
static status add_target(credit_modes *out, arena *memory, mode_search *work,
                         double share) {
  const int factors = work->rate.book.factors, starts = 2 + 2 * factors,
            first = out->count;
  double *rates = ARENA_NEW(memory, double, starts + MOST_STARTS + 1);
  double *points =
      ARENA_NEW(memory, double, (MOST_STARTS + 1) * work->rate.dim);
  TRY(arena_status(memory));
  for (int start = 0; start < starts; start++) {
    place_start(work, work->trial, start);
    rates[start] = rate_at(&work->rate, work->trial, NULL);
  }
  const int tried = 1 + min_int(starts, MOST_STARTS);
  double *minima = rates + starts, total = 0;
  minima[0] = rate_descend(
      &work->rate, memcpy(points, work->best, work->rate.dim * sizeof(double)));
  for (int k = 1; k < tried; k++) {
    const size_t start = gsl_stats_min_index(rates, 1, (size_t)starts);
    rates[start] = INFINITY;
    place_start(work, points + (size_t)k * work->rate.dim, (int)start);
    minima[k] = rate_descend(&work->rate, points + (size_t)k * work->rate.dim);
  }
  const double least = gsl_stats_min(minima, 1, (size_t)tried);
  for (int turn = 0; turn < tried && out->count - first < CREDIT_MODES_EACH;
       turn++) {
    const size_t k = gsl_stats_min_index(minima, 1, (size_t)tried);
    const double *point = points + k * work->rate.dim,
                 rate_gap = turn == 0 ? 0 : minima[k] - least;
    minima[k] = INFINITY;
    if (!(rate_gap < largest_rate_gap) || is_known(out, first, point, factors))
      continue;
    credit_mode *mode = add_mode(out, memory, factors, point);
    TRY(arena_status(memory));
    rate_at(&work->rate, point, NULL);
    mode->idiosyncratic_rate = work->rate.idiosyncratic_rate;
    mode->tilt = work->rate.tilt;
    mode->density.mixing_scale = fmin(rate_mixing(&work->rate, point), 1);
    total += mode->density.share = exp(-rate_gap / 2);
  }
  for (int k = first; k < out->count; k++)
    out->items[k].density.share *= share / total;
  return STATUS_OK;
}

static status search(credit_modes *out, arena *memory, mode_search *work,
                     target_list targets, double *radii) {
  const credit_book *book = &work->rate.book;
  for (int row = 0; row < book->tiles * book->steps; row++)
    for (int f = 0, tile = row / book->steps; f < book->factors; f++)
      work->mean_loading[f] +=
          row_dot(ROW(book->amount, row), ROW(credit_slopes(book, tile), f),
                  credit_tile_size(book, tile));
  const double length = cblas_dnrm2(work->rate.dim, work->mean_loading, 1);
  cblas_dscal(work->rate.dim, 1 / (length + TINY), work->mean_loading, 1);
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

static status find_modes(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets) {
  const size_t dim = (size_t)terms->factors + 1;
  mode_search work = {.best = ARENA_NEW(memory, double, dim),
                      .trial = ARENA_NEW(memory, double, dim),
                      .mean_loading = ARENA_NEW(memory, double, dim)};
  double *radii = ARENA_NEW(memory, double, targets.count);
  TRY(rate_function_init(&work.rate, memory, terms));
  const credit_book *book = &work.rate.book;
  work.range = (span){book->base + book->added.lowest,
                      terms->random == NULL ? book->base + book->added.highest
                                            : terms->random->most};
  return search(out, memory, &work, targets, radii);
}

/* Gives each tuning target one more density, wide in every direction. Under
 * loadings of mixed sign the losses lie along ridges as well as at modes. */
static status widen(credit_modes *out, arena *memory, int factors) {
  const int found = out->count;
  for (int k = 1; k < found; k++) {
    credit_mode *mode = out->items + k;
    mode->density.share *= 1 - wide_share;
    /* A tuning target's first mode is its best. */
    if (mode->goal_index == mode[-1].goal_index)
      continue;
    credit_mode *wide = add_mode(out, memory, factors, NULL);
    TRY(arena_status(memory));
    wide->goal_index = mode->goal_index;
    wide->density = wide_component(wide_share * (1 - plain_share) / out->goals,
                                   mode->density.shift, factors);
    wide->density.direction = mode->density.direction;
    wide->density.mixing_scale = mode->density.mixing_scale;
  }
  return STATUS_OK;
}

status credit_factors_build(credit_factors *out, arena *memory,
                            const sampler_request *request) {
  const credit_book *book = out->book = request->loss->defaults;
  if (isfinite(book->df))
    TRY(copula_mixing_table(&out->mixing, memory, book->df));
  TRY(find_modes(&out->modes, memory, &book->terms, request->targets));
  for (int j = 0; j < request->targets.count; j++)
    request->targets.items[j].threshold =
        credit_round(book, request->targets.items[j].threshold);
  return book->common == NULL && book->factors > 0
             ? widen(&out->modes, memory, book->factors)
             : STATUS_OK;
}

void credit_draw_mixing(const credit_factors *factors, const credit_mode *mode,
                        double *uniforms, int count) {
  if (isinf(factors->book->df)) {
    row_fill(uniforms, 1, count);
    return;
  }
  table_quantiles(uniforms, &factors->mixing, uniforms, count);
  row_affine(uniforms, mode->density.mixing_scale, uniforms, 0, count);
}
