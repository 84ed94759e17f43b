/* Conditional Monte Carlo for credit, along one factor or the mixing variable
 * (default_line.h).
 *
 * Given everything else, the loss is a rising step function of the position on
 * that line. A few loss values, the cuts, divide the line into zones whose
 * probabilities are known exactly. A draw has one point in each zone, weighted
 * by the zone's probability. Every threshold is a cut, so its conditional tail
 * probability is exact. A level has a cut on each side of its estimated VaR.
 * Each point is a loss that can occur, so the atoms of the loss distribution
 * are kept. */

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "sampling/credit/default_line.h"
#include "sampling/credit/default_thresholds.h"

/* A level's zone spans `zone_errors` standard errors of the pilot's VaR to each
 * side, and at most `widest_zone` times the mean excess. A narrower zone may
 * miss VaR, and a wider one integrates less of the variance. Before the pilot
 * it spans a fifth of the guessed VaR to each side. inst/bench/credit.R has the
 * coverage and the variance ratios that result. */
static const double zone_errors = 3, widest_zone = 0.5, first_zone_ratio = 5;
enum { TUNING_ROUNDS = 2 }; /* to find VaR, then to narrow its zone */
static const double least_tail = 1e-38; /* keeps a point within the buckets */
static const double cut_cost = 300, step_cost = 2; /* nanoseconds */

/* A level's statistics. */
enum { SUM_TAIL, SUM_SQUARE, SUM_EXCESS, SUMS };

typedef struct zone_state {
  default_line line;
  target_list targets;
  int cut_count;
  double *cuts;
  bool *is_level;
} zone_state;

static void add_parts(const default_thresholds *steps, block *draws, int i,
                      int point, double position) {
  const credit_book *book = steps->book;
  double *parts = ROW(draws->parts, point * draws->split->parts);
  credit_add_bases(book, draws->split, parts, i);
  for (int row = 0; row < book->tiles * book->steps; row++) {
    const int tile = row / book->steps;
    const int *part_of = draws->split->part_of + (size_t)tile * BLOCK_DRAWS;
    for (int k = 0; k < credit_tile_size(book, tile); k++)
      if (ROW(steps->points, row)[k] < position && part_of[k] >= 0)
        ROW(parts, part_of[k])[i] += ROW(book->amount, row)[k];
  }
}

/* Draws a point in each zone by inversion, from the top down. The top zone uses
 * u^2, with the weight 2u, to draw large excesses more often. */
static void draw_zones(const zone_state *state, const default_thresholds *steps,
                       block *draws, int i, double u, double weight) {
  const default_line *line = &state->line;
  double above = 0, end = INFINITY;
  for (int zone = state->cut_count; zone >= 0; zone--) {
    const bool top = zone == state->cut_count;
    const double start =
        zone == 0 ? -INFINITY
                  : default_thresholds_crossing(steps, state->cuts[zone - 1]);
    const double tail = isinf(start) ? start < 0 : line->tail(line, start),
                 mass = tail - above;
    const double inside = line->position(
        line, clamp(above + mass * (top ? u * u : u), least_tail, BELOW_ONE));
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
  const default_line *line = &state->line;
  const credit_book *book = line->factors->book;
  double *normals = ROW(draws->uniforms, LINE_ROW_PLACE),
         *scores = ROW(draws->scratch, LINE_ROWS);
  BLOCK_ROW(place);
  BLOCK_ROW(mixing);
  row_copy(place, normals, draws->count);
  line->draw_across(line, draws, mixing);
  const default_thresholds steps = default_thresholds_at(
      book, line->range, ROW(scores, book->tiles * CREDIT_BATCH));
  for (int i = 0; i < draws->count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, scores, normals, i);
    const double weight =
        line->draw_points(line, draws, i, mixing[i], steps.points);
    default_thresholds_build(&steps);
    draw_zones(state, &steps, draws, i, place[i], weight);
  }
  if (draws->statistics != NULL)
    observe(state, draws);
}

/* Places the cuts. If the tail is about exponential, VaR's standard error is
 * the mean excess times the tail probability's relative error. */
static status aim(sampler *self, const double *statistics) {
  zone_state *state = self->state;
  double *cut = state->cuts;
  for (int j = 0; j < state->targets.count; j++) {
    const double threshold = state->targets.items[j].threshold;
    const double *sums =
        statistics == NULL ? NULL : statistics + (size_t)j * SUMS;
    double half = state->is_level[j] ? fabs(threshold) / first_zone_ratio : 0;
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

status credit_conditional_sampler(sampler *out, arena *memory,
                                  sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const credit_book *book = request->loss->defaults;
  credit_factors *factors = ARENA_NEW(memory, credit_factors, 1);
  const int targets = request->targets.count;
  zone_state *state = ARENA_NEW(memory, zone_state, 1);
  TRY(arena_status(memory));
  TRY(credit_factors_build(factors, memory, request));
  *state = (zone_state){.targets = request->targets,
                        .cuts = ARENA_NEW(memory, double, 2 * targets),
                        .is_level = ARENA_NEW(memory, bool, targets)};
  TRY(arena_status(memory));
  for (int j = 0; j < targets; j++) {
    state->is_level[j] = !isnan(request->targets.items[j].probability);
    state->cut_count += 1 + state->is_level[j];
  }
  TRY((mixing_line_suits(factors) ? mixing_line : factor_line)(
      &state->line, memory, factors));
  request->unreliable = state->line.unreliable;
  *out = request_sampler(request, &type, state);
  out->shape =
      (block_shape){.dim = LINE_ROW_PLACE + book->factors,
                    .points = state->cut_count + 1,
                    .outputs = state->cut_count + 1,
                    .scratch_rows = LINE_ROWS + book->tiles * CREDIT_BATCH +
                                    default_thresholds_rows(book),
                    .statistics = SUMS * targets};
  out->work.cost +=
      cut_cost * state->cut_count + step_cost * book->obligors * book->steps;
  out->tuning.rounds = state->cut_count > targets ? TUNING_ROUNDS : 0;
  out->tuning.most_draws = TUNING_DRAWS;
  if (!state->line.has_groups)
    return strata_single(&out->layout, memory);
  TRY(strata_allocate(&out->layout, memory, factors->modes.count));
  for (int k = 0; k < factors->modes.count; k++)
    strata_add_cell(&out->layout, k, factors->modes.items[k].density.share,
                    false);
  return STATUS_OK;
}
