/* Conditional sampling for credit: the main factor is integrated exactly.
 *
 * Given all else, the loss is a step function of that factor. Losses cut it
 * into zones, whose probabilities are normal ones. A draw has one point in each
 * zone, weighted by that probability. Every threshold is a cut, so its tail
 * probability is exact; each level has a narrow zone around its VaR. As the
 * points are losses that can occur, atoms stay atoms. */

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/credit/default_thresholds.h"
#include "sampling/credit/mean_shift.h"

/* Lines suit a mode whose Chernoff bound is above 1 / e, and follow it if it is
 * far enough from 0 to have a direction. */
static const double most_idiosyncratic_rate = 1, least_shift = 0.1;
/* A level's zone spans some standard errors of the pilot's VaR to each side, up
 * to a share of the mean excess. At first it spans a fifth of the guess. */
static const double zone_errors = 3, widest_zone = 0.5, first_zone_ratio = 5;
enum { TUNING_ROUNDS = 2 }; /* to find VaR, then to narrow its zone */
/* Keeps a point within the buckets, and a slope from 0. */
static const double least_tail = 1e-38, least_slope = 1e-12;
static const double cut_cost = 300, obligor_cost = 2; /* nanoseconds */

/* The rows of uniforms. The main factor's stays 0, and the others follow it. */
enum { ROW_DIVISOR, ROW_POINT };
/* A level's statistics. */
enum { SUM_TAIL, SUM_SQUARE, SUM_EXCESS, SUMS };

typedef struct zone_state {
  const credit_factors *factors;
  target_list targets;
  const double *direction;
  double *per_slope; /* minus one over each score's slope along it */
  int cut_count;
  double *cuts;
  bool *is_level;
} zone_state;

/* Its draws seldom reach losses that lie in several directions, or that owe
 * much to idiosyncratic risk. */
static bool covers_losses(const credit_factors *factors) {
  const credit_modes *modes = &factors->modes;
  bool suits = modes->count == 1 + modes->goals;
  for (int k = 0; k < modes->count; k++)
    suits =
        suits && modes->items[k].idiosyncratic_rate < most_idiosyncratic_rate;
  return suits;
}

static void add_parts(const default_thresholds *steps, block *draws, int i,
                      int point, double position) {
  const credit_book *book = steps->book;
  double *parts = ROW(draws->parts, point * draws->split->parts) + i;
  for (int k = 0; k < book->obligors; k++) {
    const int at = k / BLOCK_DRAWS * BLOCK_STRIDE + k % BLOCK_DRAWS;
    if (steps->points[at] < position && draws->split->part_of[k] >= 0)
      *ROW(parts, draws->split->part_of[k]) += book->amount[at];
  }
}

/* From the top zone down. There the point leans out, to the large excesses. */
static void draw_zones(const zone_state *state, const default_thresholds *steps,
                       block *draws, int i, double u, double weight) {
  double above = 0, end = INFINITY;
  for (int zone = state->cut_count; zone >= 0; zone--) {
    const bool top = zone == state->cut_count;
    const double start =
        zone == 0 ? -INFINITY
                  : default_thresholds_crossing(steps, state->cuts[zone - 1]);
    const double tail = isinf(start) ? start < 0 : gsl_cdf_ugaussian_Q(start),
                 mass = tail - above;
    const double inside = gsl_cdf_ugaussian_Qinv(
        clamp(above + mass * (top ? u * u : u), least_tail, BELOW_ONE));
    const double position = fmin(fmax(inside, nextafter(start, INFINITY)), end);
    const double loss = default_thresholds_loss(steps, position);
    ROW(draws->outputs, zone)[i] = credit_round(steps->book, loss);
    ROW(draws->weight, zone)[i] = weight * mass * (top ? 2 * u : 1);
    if (draws->split != NULL && mass > 0)
      add_parts(steps, draws, i, zone, position);
    above = tail;
    end = start;
  }
}

static void observe(const zone_state *state, block *draws) {
  for (int j = 0; j < state->targets.count; j++)
    for (int i = 0; state->is_level[j] && i < draws->count; i++) {
      double tail = 0, *sums = draws->statistics + (size_t)j * SUMS;
      for (int zone = 0; zone <= state->cut_count; zone++) {
        const double excess =
            ROW(draws->outputs, zone)[i] - state->targets.items[j].threshold;
        const double mass =
            excess > 0 ? draws->mass * ROW(draws->weight, zone)[i] : 0;
        tail += mass;
        sums[SUM_EXCESS] += mass * excess;
      }
      sums[SUM_TAIL] += tail;
      sums[SUM_SQUARE] += tail * tail;
    }
}

static void draw(const sampler *self, block *draws) {
  const zone_state *state = self->state;
  const credit_factors *factors = state->factors;
  const credit_book *book = factors->book;
  const int count = draws->count;
  double *divisor = ROW(draws->uniforms, ROW_DIVISOR),
         *normals = ROW(draws->uniforms, ROW_POINT);
  BLOCK_ROW(place);
  BLOCK_ROW(density) = {0};
  BLOCK_ROW(row);
  row_copy(place, normals, count);
  row_fill(normals, 0, count);
  normal_rows(ROW(normals, 1), book->factors - 1, count);
  rows_turn(normals, state->direction, book->factors, count);
  credit_divisors(factors, factors->modes.items + draws->group, divisor, count);
  /* Only the modes' scales of S apply. */
  row_fill(row, 0, count);
  const mixture_draws at = {0, count, row, book->df, divisor};
  for (int k = 0; k < factors->modes.count; k++) {
    component of_divisor = factors->modes.items[k].density;
    of_divisor.shift = 0;
    mixture_add(density, &of_divisor, &at, row);
  }
  const default_thresholds steps = default_thresholds_at(
      book, ROW(draws->scratch, book->tiles * CREDIT_BATCH));
  for (int i = 0; i < count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, draws->scratch, normals, divisor, i);
    for (int tile = 0; tile < book->tiles; tile++) {
      const int size = credit_tile_size(book, tile);
      stream_uniforms(draws->random, row, size);
      normal_rows(row, 1, size);
      row_add(row, 1, credit_score_row(draws->scratch, tile, i), size);
      row_multiply(ROW(steps.points, tile), row, ROW(state->per_slope, tile),
                   size);
    }
    default_thresholds_build(&steps);
    draw_zones(state, &steps, draws, i, place[i], 1 / density[i]);
  }
  if (draws->statistics != NULL)
    observe(state, draws);
}

/* Over the mean excess, the tail probability falls by about a factor of e. */
static status aim(sampler *self, const double *statistics) {
  zone_state *state = self->state;
  double *cut = state->cuts;
  for (int j = 0; j < state->targets.count; j++) {
    const double threshold = state->targets.items[j].threshold;
    const double *sums =
        statistics == NULL ? NULL : statistics + (size_t)j * SUMS;
    double half = state->is_level[j] ? threshold / first_zone_ratio : 0;
    if (half > 0 && sums != NULL && sums[SUM_TAIL] > 0)
      half = sums[SUM_EXCESS] / sums[SUM_TAIL] *
             fmin(zone_errors * sqrt(sums[SUM_SQUARE]) / sums[SUM_TAIL],
                  widest_zone);
    *cut++ = threshold + half;
    if (state->is_level[j])
      *cut++ = threshold - half;
  }
  gsl_sort(state->cuts, 1, (size_t)state->cut_count);
  return STATUS_OK;
}

/* False if some obligor's score falls along the direction. */
static bool set_direction(zone_state *state, const double *direction) {
  const credit_book *book = state->factors->book;
  bool rises = true;
  state->direction = direction;
  for (int tile = 0; tile < book->tiles; tile++) {
    double *per_slope = ROW(state->per_slope, tile);
    rows_project(per_slope, direction, credit_slopes(book, tile), book->factors,
                 credit_tile_size(book, tile));
    for (int k = 0; k < credit_tile_size(book, tile); k++) {
      rises = rises &&
              (per_slope[k] > -least_slope || ROW(book->amount, tile)[k] == 0);
      per_slope[k] = -1 / fmax(per_slope[k], least_slope);
    }
  }
  return rises;
}

status credit_conditional_sampler(sampler *out, arena *memory, request *how) {
  static const sampler_type type = {draw, aim};
  const credit_book *book = how->loss->defaults;
  credit_factors *factors = ARENA_NEW(memory, credit_factors, 1);
  const int targets = how->targets.count;
  zone_state *state = ARENA_NEW(memory, zone_state, 1);
  TRY(arena_status(memory));
  TRY(credit_factors_build(factors, memory, how));
  how->unreliable = !covers_losses(factors);
  *state = (zone_state){.factors = factors,
                        .targets = how->targets,
                        .per_slope = rows_new(memory, book->tiles),
                        .cuts = ARENA_NEW(memory, double, 2 * targets),
                        .is_level = ARENA_NEW(memory, bool, targets)};
  TRY(arena_status(memory));
  for (int j = 0; j < targets; j++) {
    state->is_level[j] = !isnan(how->targets.items[j].probability);
    state->cut_count += 1 + state->is_level[j];
  }
  const credit_mode *main_mode =
      factors->modes.items + factors->modes.count - 1;
  const bool single = factors->modes.count == 1 + factors->modes.goals;
  if (!(single && main_mode->density.shift > least_shift &&
        set_direction(state, main_mode->density.direction)))
    set_direction(state, book->common);
  *out = request_sampler(how, &type, state);
  out->shape = (block_shape){.dim = ROW_POINT + book->factors,
                             .points = state->cut_count + 1,
                             .outputs = state->cut_count + 1,
                             .scratch_rows = book->tiles * CREDIT_BATCH +
                                             default_thresholds_rows(book),
                             .statistics = SUMS * targets};
  out->work.cost += cut_cost * state->cut_count + obligor_cost * book->obligors;
  out->tuning.rounds = state->cut_count > targets ? TUNING_ROUNDS : 0;
  out->tuning.most_draws = TUNING_DRAWS;
  if (isinf(book->df))
    return strata_single(&out->layout, memory);
  TRY(strata_allocate(&out->layout, memory, factors->modes.count));
  for (int k = 0; k < factors->modes.count; k++)
    strata_add_cell(&out->layout, k, factors->modes.items[k].density.share,
                    false);
  return STATUS_OK;
}
