#include "engine/tail.h"

#include <math.h>

#include "numeric/rows.h"

#define SIMD_KERNELS "engine/tail_kernels.h"
#include "numeric/simd_each.h"

/* The relative error that tables and roots leave in an integrated response. It
 * shows only where sampling adds next to none, as with a single asset. */
static const double integration_error = 1e-7;

typedef struct tail_state {
  target_list targets;
  int levels, points;
  bool integrated;
  int stride; /* responses a target; points say nothing of the density */
  quantiles draws;
} tail_state;

const quantiles *tail_quantiles(const task *job) {
  const tail_state *state = job->state;
  return &state->draws;
}

static void store(task *self, const block *draws) {
  tail_state *state = self->state;
  quantiles_store(&state->draws, draws);
}

static void survey(task *self, const stage *current, int threads) {
  tail_state *state = self->state;
  quantiles_survey(&state->draws, current, state->targets.items, state->levels,
                   threads);
}

static void respond(const task *self, block *draws, double *rows) {
  const tail_state *state = self->state;
  for (int r = 0; r < self->responses; r++)
    if (state->integrated)
      row_copy(ROW(rows, r), ROW(draws->outputs, r), draws->count);
    else
      row_fill(ROW(rows, r), 0, draws->count);
  if (self->store != NULL)
    quantiles_recall(&state->draws, draws);
  for (int j = 0; !state->integrated && j < state->targets.count; j++)
    for (int k = 0; k < state->points; k++)
      SIMD_CALL(exceed, ROW(rows, j * state->stride), ROW(draws->outputs, k),
                ROW(draws->weight, k), state->targets.items[j].threshold,
                draws->count);
}

/* One target's means, and the estimates that they make. */
typedef struct tail_view {
  const tally *sums;
  double confidence;
  double inaccuracy; /* of the means, relative */
  int first;         /* the target's first response */
  double *mean;
} tail_view;

/* Completes an estimate from its slopes by the probability and the excess. */
static void finish(estimate *result, const tail_view *view, double value,
                   double by_probability, double by_excess) {
  const double p = view->mean[TAIL_PROBABILITY], e = view->mean[TAIL_EXCESS];
  result->value = value;
  result->bias += view->inaccuracy * hypot(by_probability * p, by_excess * e);
  for (int k = 0; k < result->terms; k++)
    result->slope[k] = result->response[k] == view->first + TAIL_PROBABILITY
                           ? by_probability
                           : by_excess;
  estimate_conclude(result, view->sums, view->confidence);
  result->plain_variance =
      by_probability * (by_probability * p + 2 * by_excess * e) * (1 - p) +
      by_excess * by_excess * (view->mean[TAIL_SQUARE] - e * e);
}

/* The probability that can hide in a region where no draw fell. */
static double unseen_probability(const tail_view *view) {
  return fmin(1, -log1p(-view->confidence) * view->sums->largest_mass);
}

static void bound_only(estimate *result, const tail_view *view, double lower,
                       double upper) {
  result->lower = lower;
  result->upper = upper;
  result->std_error =
      (upper - lower) / estimate_critical_value(view->confidence, INFINITY);
}

static void conclude_threshold(estimate *results, const tail_view *view,
                               target *point) {
  const double p = view->mean[TAIL_PROBABILITY], e = view->mean[TAIL_EXCESS];
  estimate *probability = results, *conditional = results + 1,
           *stop_loss = results + 2;
  finish(probability, view, fmin(p, 1), 1, 0);
  finish(conditional, view, point->threshold + e / p, -e / p / p, 1 / p);
  finish(stop_loss, view, e, 0, 1);
  probability->lower = clamp(probability->lower, 0, 1);
  probability->upper = fmin(probability->upper, 1);
  if (conditional->lower < point->threshold)
    conditional->lower = point->threshold;
  stop_loss->lower = fmax(stop_loss->lower, 0);
  if (p == 0) {
    bound_only(probability, view, 0, unseen_probability(view));
    bound_only(stop_loss, view, 0, INFINITY);
  } else if (probability->std_error == 0 && p > 1 - 1e-9) {
    probability->value = 1;
    bound_only(probability, view, 1 - unseen_probability(view), 1);
  }
  point->probability = p > 0 ? fmin(p, 1) : NAN;
}

/* Woodruff's interval for VaR inverts that of the tail probability. */
static void conclude_sampled_level(estimate *results, const tail_view *view,
                                   const quantiles *draws, int level,
                                   const target *point) {
  const double p = point->probability;
  const int response = view->first + TAIL_PROBABILITY;
  const double critical = estimate_critical_value(
      view->confidence, tally_freedom(view->sums, response));
  const double error = sqrt(view->sums->covariance[response]);
  const sketch_cut cut = quantiles_at(draws, level, p);
  /* No draw is above it, and many are on it: the loss goes no higher. */
  const bool capped = error == 0 && cut.atom > 0;
  /* One heavy draw can hold the quantile, and is then not in the tail's error.
   */
  const double doubt =
      fmax(cut.grain > p / 50 ? cut.grain : cut.grain / 2, error);
  const double band = error > 0 ? critical * doubt
                      : capped  ? p / 2
                                : unseen_probability(view);
  const double lower = quantiles_at(draws, level, p + band).quantile;
  const double upper = quantiles_at(draws, level, fmax(p - band, 0)).quantile;
  view->mean[TAIL_EXCESS] = cut.excess;
  finish(results, view, cut.quantile, (upper - lower) / (2 * band), 0);
  results->lower = lower;
  results->upper = band < p ? upper : INFINITY;
  finish(results + 1, view, cut.quantile + cut.excess / p, 0, 1 / p);
  if (band >= p)
    results[1].upper = INFINITY;
  if (doubt > error && error > 0) {
    results->std_error = (upper - lower) / (2 * critical);
    results->effective_draws =
        fmin(results->effective_draws, pow(p / doubt, 2));
    if (doubt > 3 * error && doubt > p / 50)
      results->leading_draws = 1;
  }
  results->atom = cut.atom > 0;
  if (results->atom) /* it is right, or off by a whole step */
    results->std_error =
        fmax(upper - cut.quantile, cut.quantile - lower) / critical;
  for (int k = 0; error == 0 && k < TAIL_LEVEL_MEASURES; k++) {
    bound_only(results + k, view, lower, results[k].upper);
    if (capped)
      results[k].effective_draws = NAN;
  }
}

/* Moves the threshold to VaR by a Newton step on the log of the probability,
 * and the means with it. Scouting has left so small a step that its own error,
 * which is of second order, seldom shows in the error bar. */
static void conclude_integrated_level(estimate *results, const tail_view *view,
                                      target *point) {
  double *mean = view->mean;
  const double p = point->probability, found = mean[TAIL_PROBABILITY];
  if (!(found > 0 && mean[TAIL_DENSITY] > 0)) {
    for (int k = 0; k < TAIL_LEVEL_MEASURES; k++) {
      finish(results + k, view, point->threshold, 0, 0);
      bound_only(results + k, view, -INFINITY, INFINITY);
    }
    return;
  }
  const double gap = log(found / p), excess = mean[TAIL_EXCESS];
  double scale = found / mean[TAIL_DENSITY];
  if (fabs(gap) > 0.1) /* too far off to trust a density that is very low */
    scale = fmin(scale, 4 * excess / found);
  const double step = scale * gap;
  point->threshold += step;
  mean[TAIL_PROBABILITY] = p;
  mean[TAIL_DENSITY] = p / scale;
  mean[TAIL_EXCESS] = fmax(excess - scale * (found - p), 0);
  mean[TAIL_SQUARE] -= step * (excess + mean[TAIL_EXCESS]);
  results[0].bias = fabs(step * gap) / 4;
  results[1].bias = results[0].bias * fabs(gap);
  finish(results, view, point->threshold, scale / p, 0);
  finish(results + 1, view, point->threshold + mean[TAIL_EXCESS] / p, 0, 1 / p);
}

static void conclude(task *self, tally *sums) {
  const tail_state *state = self->state;
  estimate *results = self->estimates;
  for (int k = 0; k < self->estimate_count; k++)
    results[k].bias = 0;
  for (int j = 0; j < state->targets.count; j++) {
    target *point = state->targets.items + j;
    const int first = j * state->stride;
    const tail_view view = {sums, self->confidence,
                            state->integrated ? integration_error : 0, first,
                            sums->mean + first};
    if (j >= state->levels)
      conclude_threshold(results, &view, point);
    else if (state->integrated)
      conclude_integrated_level(results, &view, point);
    else
      conclude_sampled_level(results, &view, &state->draws, j, point);
    results +=
        j < state->levels ? TAIL_LEVEL_MEASURES : TAIL_THRESHOLD_MEASURES;
  }
}

static void describe(estimate *next, const tail_state *state) {
  for (int j = 0; j < state->targets.count; j++) {
    const int p = j * state->stride + TAIL_PROBABILITY;
    const int e = j * state->stride + TAIL_EXCESS;
    *next++ = (estimate){.terms = 1, .response = {p}};
    if (j >= state->levels)
      *next++ = (estimate){.terms = 2, .response = {p, e}};
    *next++ = (estimate){.terms = 1, .response = {e}};
  }
}

status tail_task(task *out, arena *memory, const tail_request *request,
                 const sampler *source) {
  const int targets = request->targets.count, levels = request->levels;
  const int estimates = TAIL_LEVEL_MEASURES * levels +
                        TAIL_THRESHOLD_MEASURES * (targets - levels);
  const int stride = source->integrates ? TAIL_RESPONSES : TAIL_DENSITY;
  tail_state *state = ARENA_NEW(memory, tail_state, 1);
  *out = (task){.state = state,
                .responses = stride * targets,
                .estimate_count = estimates,
                .estimates = ARENA_NEW(memory, estimate, estimates),
                .confidence = request->confidence,
                .respond = respond,
                .conclude = conclude};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *state = (tail_state){.targets = request->targets,
                        .levels = levels,
                        .points = source->points,
                        .integrated = source->integrates,
                        .stride = stride};
  describe(out->estimates, state);
  if (levels == 0 || source->integrates)
    return STATUS_OK;
  out->store = store;
  out->survey = survey;
  return quantiles_init(&state->draws, memory, levels, source->points,
                        request->largest_stage);
}
