#include "engine/tail.h"

#include <math.h>

#include "engine/quantiles.h"

/* The responses at each threshold: the weighted indicator of the tail, the
 * excess over the threshold, and its square. */
enum { TAIL_PROBABILITY, TAIL_EXCESS, TAIL_SQUARE, TAIL_RESPONSES };

#define SIMD_KERNELS "engine/tail_kernels.h"
#include "numeric/simd_each.h"

typedef struct tail_state {
  int levels, targets;
  quantiles draws;
} tail_state;

static void store(task *self, const block *draws) {
  tail_state *state = self->state;
  quantiles_store(&state->draws, draws);
}

static void survey(task *self, const stage *current, int threads) {
  tail_state *state = self->state;
  quantiles_survey(&state->draws, current, self->targets, state->levels,
                   threads);
}

static status respond(const task *self, const sampler *source, block *draws,
                      double *rows) {
  (void)source;
  const tail_state *state = self->state;
  if (self->store != NULL)
    quantiles_recall(&state->draws, draws);
  for (int j = 0; j < state->targets; j++)
    SIMD_CALL(exceed)
  (ROW(rows, j * TAIL_RESPONSES), draws->outputs, draws->weight,
   self->targets[j].threshold, draws->count);
  return STATUS_OK;
}

/* One target's means, and the estimates that they make. */
typedef struct tail_view {
  const tally *sums;
  double confidence;
  int first; /* the target's first response */
  double *mean;
} tail_view;

/* Completes an estimate from its slopes by the probability and the excess. */
static void finish(estimate *result, const tail_view *view, double value,
                   double by_probability, double by_excess) {
  const double p = view->mean[TAIL_PROBABILITY], e = view->mean[TAIL_EXCESS];
  result->value = value;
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
static void conclude_level(estimate *results, const tail_view *view,
                           const quantiles *draws, int level,
                           const target *point) {
  const double p = point->probability;
  const int response = view->first + TAIL_PROBABILITY;
  const double critical = estimate_critical_value(
      view->confidence, tally_freedom(view->sums, response));
  const double error = sqrt(view->sums->covariance[response]);
  const double band = error > 0 ? critical * error : unseen_probability(view);
  const double lower = quantiles_at(draws, level, p + band).quantile;
  const double upper = quantiles_at(draws, level, fmax(p - band, 0)).quantile;
  const sketch_cut cut = quantiles_at(draws, level, p);
  view->mean[TAIL_EXCESS] = cut.excess;
  finish(results, view, cut.quantile, (upper - lower) / (2 * band), 0);
  results->lower = lower;
  results->upper = band < p ? upper : INFINITY;
  finish(results + 1, view, cut.quantile + cut.excess / p, 0, 1 / p);
  if (band >= p)
    results[1].upper = INFINITY;
  if (error == 0)
    for (int k = 0; k < TAIL_LEVEL_MEASURES; k++)
      bound_only(results + k, view, lower, results[k].upper);
}

static void conclude(task *self, tally *sums) {
  const tail_state *state = self->state;
  estimate *results = self->estimates;
  for (int j = 0; j < state->targets; j++) {
    const int first = j * TAIL_RESPONSES;
    const tail_view view = {sums, self->confidence, first, sums->mean + first};
    if (j < state->levels) {
      conclude_level(results, &view, &state->draws, j, self->targets + j);
      results += TAIL_LEVEL_MEASURES;
    } else {
      conclude_threshold(results, &view, self->targets + j);
      results += TAIL_THRESHOLD_MEASURES;
    }
  }
}

static void describe(task *self, const tail_request *request) {
  estimate *next = self->estimates;
  for (int j = 0; j < request->levels + request->thresholds; j++) {
    const int p = j * TAIL_RESPONSES + TAIL_PROBABILITY;
    const int e = j * TAIL_RESPONSES + TAIL_EXCESS;
    *next++ = (estimate){.terms = 1, .response = {p}};
    if (j < request->levels) {
      self->targets[j] = (target){NAN, 1 - request->level[j]};
    } else {
      self->targets[j] = (target){request->threshold[j - request->levels], NAN};
      *next++ = (estimate){.terms = 2, .response = {p, e}};
    }
    *next++ = (estimate){.terms = 1, .response = {e}};
  }
}

status tail_task(task *out, arena *memory, const tail_request *request) {
  const int targets = request->levels + request->thresholds;
  const int estimates = TAIL_LEVEL_MEASURES * request->levels +
                        TAIL_THRESHOLD_MEASURES * request->thresholds;
  tail_state *state = ARENA_NEW(memory, tail_state, 1);
  *out = (task){.state = state,
                .responses = TAIL_RESPONSES * targets,
                .estimate_count = estimates,
                .estimates = ARENA_NEW(memory, estimate, estimates),
                .targets = ARENA_NEW(memory, target, targets),
                .confidence = request->confidence,
                .respond = respond,
                .conclude = conclude};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *state = (tail_state){.levels = request->levels, .targets = targets};
  describe(out, request);
  if (request->levels == 0)
    return STATUS_OK;
  out->store = store;
  out->survey = survey;
  return quantiles_init(&state->draws, memory, request->levels,
                        request->largest_stage);
}
