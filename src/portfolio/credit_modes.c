#include "portfolio/credit_modes.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/root.h"
#include "portfolio/credit_twist.h"

enum { MOST_STEPS = 60, MOST_STARTS = 24 };

static const double plain_share = 0.04, wide_share = 0.3;
/* A mode counts if its rate is within this of the best one's. */
static const double largest_handicap = 7;

/* A point is the factors, and then log S in standard deviations. */
typedef struct landscape {
  credit_book book;
  int dim;
  double goal, radius;
  double own_rate; /* at the point last evaluated */
  double *at, *logits, *slopes;
  double *best, *trial, *mean_loading;
  gsl_multimin_fdfminimizer *minimiser;
} landscape;

static double divisor_at(const landscape *land, const double *point) {
  return exp(clamp(point[land->dim - 1] / sqrt(2 * land->book.df), -200, 5));
}

/* Minus the log of the density times the bound. */
static double rate_at(landscape *land, const double *point, double *gradient) {
  const credit_book *book = &land->book;
  const int factors = book->factors;
  const double divisor = divisor_at(land, point), df = book->df;
  memcpy(land->at, point, factors * sizeof(double));
  land->at[factors] = divisor;
  credit_scores(book, land->logits, &(matrix){1, land->dim, false, land->at});
  for (int tile = 0; tile < book->tiles; tile++)
    table_row_slope(ROW(land->logits, tile), ROW(land->slopes, tile),
                    &normal_logit, ROW(land->logits, tile),
                    credit_tile_size(book, tile));
  const double s = credit_twist_find(book, land->logits, land->goal);
  land->own_rate = s * land->goal -
                   credit_twist_potential(book, land->logits, s) +
                   credit_twist_potential(book, land->logits, 0);
  const double last = point[factors], stretch = divisor / sqrt(2 * df);
  const double rate =
      land->own_rate + cblas_ddot(factors, point, 1, point, 1) / 2 +
      (isinf(df) ? last * last / 2
                 : df * ((divisor * divisor - 1) / 2 - log(divisor)));
  if (gradient == NULL)
    return rate;
  memcpy(gradient, point, land->dim * sizeof(double));
  if (isfinite(df))
    gradient[factors] = df * (divisor - 1 / divisor) * stretch;
  for (int tile = 0; s > 0 && tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(gain);
    BLOCK_ROW(before);
    credit_twist_chances(book, gain, land->logits, tile, s);
    credit_twist_chances(book, before, land->logits, tile, 0);
    row_add(gain, -1, before, count);
    row_multiply(gain, gain, ROW(land->slopes, tile), count);
    row_multiply(gain, gain, ROW(book->multiplicity, tile), count);
    for (int f = 0; f <= factors; f++)
      gradient[f] -=
          (f < factors ? 1 : stretch) *
          row_dot(gain, ROW(book->slopes, tile * land->dim + f), count);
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
static double descend(landscape *land, double *point) {
  gsl_multimin_function_fdf function = {
      value_only, gradient_only, value_and_gradient, (size_t)land->dim, land};
  const gsl_vector_view start = gsl_vector_view_array(point, (size_t)land->dim);
  int failed = gsl_multimin_fdfminimizer_set(land->minimiser, &function,
                                             &start.vector, 0.5, 0.5);
  for (int step = 0; !failed && step < MOST_STEPS &&
                     gsl_multimin_test_gradient(land->minimiser->gradient,
                                                0.03) != GSL_SUCCESS;
       step++)
    failed = gsl_multimin_fdfminimizer_iterate(land->minimiser);
  if (isfinite(land->minimiser->f))
    memcpy(point, land->minimiser->x->data, land->dim * sizeof(double));
  return rate_at(land, point, NULL);
}

/* The first two starts lie along the mean loading, and the rest along the axes.
 */
static void place_start(const landscape *land, double *point, int start) {
  for (int f = 0; f < land->dim; f++)
    point[f] = (start % 2 == 0 ? 3 : -3) *
               (start < 2 ? land->mean_loading[f] : f == start / 2 - 1);
}

/* The radius of the best mode for a threshold, less the one that is sought. */
static double past_radius(void *data, double threshold) {
  landscape *land = data;
  land->goal = threshold;
  double rate = descend(land, land->best);
  for (int start = 0; start < 2; start++) {
    place_start(land, land->trial, start);
    const double other =
        rate_at(land, land->trial, NULL) < rate + largest_handicap
            ? descend(land, land->trial)
            : INFINITY;
    if (other < rate)
      memcpy(land->best, land->trial, land->dim * sizeof(double));
    rate = fmin(rate, other);
  }
  return sqrt(fmax(2 * rate, 0)) - land->radius;
}

static double locate(landscape *land, target *point) {
  const double total = land->book.total;
  land->radius =
      isnan(point->threshold) ? gsl_cdf_ugaussian_Qinv(point->probability) : 0;
  if (!isnan(point->threshold))
    return past_radius(land, point->threshold);
  point->threshold = root_find(&(root_problem){.function = past_radius,
                                               .data = land,
                                               .start = total / 16,
                                               .step = total / 32,
                                               .lowest = 0,
                                               .highest = total,
                                               .tolerance = 1e-4 * total});
  return land->radius;
}

static credit_mode *add_mode(credit_modes *out, arena *memory, int factors,
                             const double *point) {
  double *numbers = ARENA_NEW(memory, double, 2 * factors);
  if (numbers == NULL)
    return NULL;
  credit_mode *mode = out->items + out->count++;
  *mode = (credit_mode){.anchor = out->anchors - 1,
                        .share = 1,
                        .shift = numbers,
                        .direction = numbers + factors,
                        .spread = 1,
                        .divisor = 1,
                        .length =
                            point == NULL ? 0 : cblas_dnrm2(factors, point, 1)};
  for (int f = 0; f < factors; f++) {
    mode->shift[f] = point == NULL ? 0 : point[f];
    mode->direction[f] =
        mode->length > 1e-6 ? mode->shift[f] / mode->length : f == 0;
  }
  return mode;
}

status credit_modes_plain(credit_modes *out, arena *memory, int factors) {
  out->anchors = out->count = 0;
  return add_mode(out, memory, factors, NULL) == NULL ? STATUS_NO_MEMORY
                                                      : STATUS_OK;
}

static bool is_known(const credit_modes *out, int first, const double *point,
                     int factors) {
  for (int k = first; k < out->count; k++) {
    const credit_mode *mode = out->items + k;
    if (cblas_ddot(factors, point, 1, point, 1) -
            2 * cblas_ddot(factors, point, 1, mode->shift, 1) +
            pow(mode->length, 2) <
        1)
      return true;
  }
  return false;
}

/* Descends from the most promising starts, and keeps the distinct modes. */
static status add_anchor(credit_modes *out, arena *memory, landscape *land,
                         double share) {
  const int factors = land->book.factors, starts = 2 + 2 * factors,
            first = out->count;
  double *rates = ARENA_NEW(memory, double, starts + MOST_STARTS + 1);
  double *points = ARENA_NEW(memory, double, (MOST_STARTS + 1) * land->dim);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  for (int start = 0; start < starts; start++) {
    place_start(land, land->trial, start);
    rates[start] = rate_at(land, land->trial, NULL);
  }
  const int tried = 1 + min_int(starts, MOST_STARTS);
  double *reached = rates + starts, total = 0;
  reached[0] =
      descend(land, memcpy(points, land->best, land->dim * sizeof(double)));
  for (int k = 1; k < tried; k++) {
    const size_t start = gsl_stats_min_index(rates, 1, (size_t)starts);
    rates[start] = INFINITY;
    place_start(land, points + (size_t)k * land->dim, (int)start);
    reached[k] = descend(land, points + (size_t)k * land->dim);
  }
  const double least = gsl_stats_min(reached, 1, (size_t)tried);
  for (int turn = 0; turn < tried && out->count - first < CREDIT_MODES_EACH;
       turn++) {
    const size_t k = gsl_stats_min_index(reached, 1, (size_t)tried);
    const double *point = points + k * land->dim,
                 handicap = turn == 0 ? 0 : reached[k] - least;
    reached[k] = INFINITY;
    if (!(handicap < largest_handicap) || is_known(out, first, point, factors))
      continue;
    credit_mode *mode = add_mode(out, memory, factors, point);
    if (mode == NULL)
      return STATUS_NO_MEMORY;
    rate_at(land, point, NULL);
    mode->own_rate = land->own_rate;
    mode->divisor = fmin(divisor_at(land, point), 1);
    total += mode->share = exp(-handicap / 2);
  }
  for (int k = first; k < out->count; k++)
    out->items[k].share *= share / total;
  return STATUS_OK;
}

static status search(credit_modes *out, arena *memory, landscape *land,
                     target_list targets, double *radii) {
  const credit_book *book = &land->book;
  for (int tile = 0; tile < book->tiles; tile++)
    for (int f = 0; f < book->factors; f++)
      land->mean_loading[f] += row_dot(ROW(book->amount, tile),
                                       ROW(book->slopes, tile * land->dim + f),
                                       credit_tile_size(book, tile));
  cblas_dscal(land->dim,
              1 / (cblas_dnrm2(land->dim, land->mean_loading, 1) + 1e-300),
              land->mean_loading, 1);
  for (int j = 0; j < targets.count; j++)
    radii[j] = locate(land, targets.items + j);
  int chosen[MOST_ANCHORS];
  const int anchors = anchors_choose(chosen, radii, targets.count, 1.8);
  out->items[0].share = plain_share;
  for (int a = 0; a < anchors; a++) {
    out->goal[out->anchors++] = targets.items[chosen[a]].threshold;
    past_radius(land, out->goal[a]);
    TRY(add_anchor(out, memory, land, (1 - plain_share) / anchors));
  }
  memcpy(out->items[0].direction, out->items[1].direction,
         book->factors * sizeof(double));
  return STATUS_OK;
}

status credit_modes_find(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets) {
  const size_t dim = (size_t)terms->factors + 1;
  landscape land = {.dim = (int)dim};
  TRY(credit_book_thin(&land.book, memory, terms));
  land.logits = rows_new(memory, land.book.tiles);
  land.slopes = rows_new(memory, land.book.tiles);
  land.at = ARENA_NEW(memory, double, 4 * dim + targets.count);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  land.best = land.at + dim;
  land.trial = land.at + 2 * dim;
  land.mean_loading = land.at + 3 * dim;
  land.minimiser = gsl_multimin_fdfminimizer_alloc(
      gsl_multimin_fdfminimizer_vector_bfgs2, dim);
  if (land.minimiser == NULL)
    return STATUS_NO_MEMORY;
  const status result = search(out, memory, &land, targets, land.at + 4 * dim);
  gsl_multimin_fdfminimizer_free(land.minimiser);
  return result;
}

status credit_modes_widen(credit_modes *out, arena *memory, int factors) {
  const int found = out->count;
  for (int k = 1; k < found; k++) {
    credit_mode *own = out->items + k;
    own->share *= 1 - wide_share;
    /* An anchor's first mode is its best. */
    if (own->anchor == own[-1].anchor)
      continue;
    credit_mode *wide = add_mode(out, memory, factors, NULL);
    if (wide == NULL)
      return STATUS_NO_MEMORY;
    wide->anchor = own->anchor;
    wide->share = wide_share * (1 - plain_share) / out->anchors;
    wide->direction = own->direction;
    wide->spread = sqrt(1 + own->length * own->length / factors);
    wide->divisor = own->divisor;
  }
  return STATUS_OK;
}
