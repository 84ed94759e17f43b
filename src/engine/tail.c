#include "engine/tail.h"

#include <math.h>
#include <string.h>

void tail_finish(estimate *result, const tail_view *view, double value,
                 double by_probability, double by_excess) {
  const double p = view->mean[TAIL_PROBABILITY], e = view->mean[TAIL_EXCESS];
  result->value = value;
  result->bias += view->inaccuracy * hypot(by_probability * p, by_excess * e);
  for (int k = 0; k < result->terms; k++)
    result->slope[k] = result->response[k] == view->first + TAIL_PROBABILITY
                           ? by_probability
                           : by_excess;
  estimate_conclude(result, view->sums, view->confidence);
  estimate_widen(
      result, estimate_caution(view->sums,
                               view->first + (by_excess == 0 ? TAIL_PROBABILITY
                                                             : TAIL_EXCESS)));
  result->plain_variance =
      by_probability * (by_probability * p + 2 * by_excess * e) * (1 - p) +
      by_excess * by_excess * (view->mean[TAIL_SQUARE] - e * e);
}

double tail_unseen(const tail_view *view) {
  return fmin(1, -log1p(-view->confidence) * view->sums->largest_mass);
}

void tail_bound(estimate *result, const tail_view *view, double lower,
                double upper) {
  result->lower = lower;
  result->upper = upper;
  result->std_error =
      (upper - lower) / estimate_critical_value(view->confidence, INFINITY);
}

/* A count of rare events that came out low shows too little variance, and so
 * does a mean of their sizes. This is Wilson's score interval, with the
 * variance in proportion to the mean's distance from its `least` value. */
static void lean_upwards(estimate *result, double least) {
  const double half = (result->upper - result->lower) / 2,
               lean = half * (half / (result->value - least)) / 2;
  if (!(result->value > least && isfinite(lean)))
    return;
  result->lower = result->value + lean - hypot(half, lean);
  result->upper = result->value + lean + hypot(half, lean);
}

static void conclude_threshold(estimate *results, const tail_view *view,
                               target *point) {
  const double p = view->mean[TAIL_PROBABILITY], e = view->mean[TAIL_EXCESS];
  estimate *probability = results, *conditional = results + 1,
           *stop_loss = results + 2;
  tail_finish(probability, view, fmin(p, 1), 1, 0);
  tail_finish(conditional, view, point->threshold + e / p, -e / p / p, 1 / p);
  tail_finish(stop_loss, view, e, 0, 1);
  if (p < 0.5) {
    lean_upwards(probability, 0);
    lean_upwards(conditional, point->threshold);
    lean_upwards(stop_loss, 0);
  }
  probability->lower = clamp(probability->lower, 0, 1);
  probability->upper = fmin(probability->upper, 1);
  if (conditional->lower < point->threshold)
    conditional->lower = point->threshold;
  stop_loss->lower = fmax(stop_loss->lower, 0);
  if (p == 0) {
    tail_bound(probability, view, 0, tail_unseen(view));
    tail_bound(stop_loss, view, 0, INFINITY);
  } else if (probability->std_error == 0 && p > 1 - 1e-9) {
    probability->value = 1;
    tail_bound(probability, view, 1 - tail_unseen(view), 1);
  }
  point->probability = p > 0 ? fmin(p, 1) : NAN;
}

static void conclude(task *self, tally *sums) {
  const tail_state *state = self->state;
  estimate *results = self->estimates;
  for (int k = 0; k < self->estimate_count; k++)
    results[k].bias = 0;
  for (int j = 0; j < state->request.targets.count; j++) {
    target *point = state->request.targets.items + j, copy = *point;
    const int first = j * state->stride;
    tail_view view = {sums, self->confidence, state->inaccuracy, first,
                      sums->mean + first};
    if (j >= state->request.levels) {
      conclude_threshold(results, &view, point);
      results += TAIL_THRESHOLD_MEASURES;
      continue;
    }
    double means[TAIL_RESPONSES];
    if (state->request.pinned)
      view.mean = memcpy(means, view.mean, state->stride * sizeof(double));
    state->conclude_level(self, results, &view, j,
                          state->request.pinned ? &copy : point);
    results += TAIL_LEVEL_MEASURES;
  }
}

status tail_task_begin(task *out, arena *memory, const tail_state *given) {
  const int targets = given->request.targets.count,
            levels = given->request.levels;
  const int estimates = tail_estimate_count(&given->request);
  *out = (task){.state = ARENA_NEW(memory, tail_state, 1),
                .responses = given->stride * targets,
                .estimate_count = estimates,
                .estimates = ARENA_NEW(memory, estimate, estimates),
                .confidence = given->request.confidence,
                .conclude = conclude};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *(tail_state *)out->state = *given;
  estimate *next = out->estimates;
  for (int j = 0; j < targets; j++) {
    const int p = j * given->stride + TAIL_PROBABILITY;
    const int e = j * given->stride + TAIL_EXCESS;
    *next++ = (estimate){.terms = 1, .response = {p}};
    if (j >= levels)
      *next++ = (estimate){.terms = 2, .response = {p, e}};
    *next++ = (estimate){.terms = 1, .response = {e}};
  }
  return STATUS_OK;
}
