/* The tail's measures from weighted points, which say nothing of the density.
 */

#include <math.h>

#include "engine/quantiles.h"
#include "engine/tail.h"
#include "numeric/rows.h"

#define SIMD_KERNELS "engine/tail_sampled_kernels.h"
#include "numeric/simd_each.h"

static void store(task *self, const block *draws) {
  quantiles_store(self->draws, draws);
}

static void survey(task *self, const stage *current, int threads) {
  const tail_request *request = &((const tail_state *)self->state)->request;
  quantiles_survey(self->draws, current, request->targets.items,
                   request->pinned, threads);
}

static void respond(const task *self, block *draws, double *rows) {
  const tail_state *state = self->state;
  for (int r = 0; r < self->responses; r++)
    row_fill(ROW(rows, r), 0, draws->count);
  if (self->draws != NULL)
    quantiles_recall(self->draws, draws);
  for (int j = 0; j < state->request.targets.count; j++)
    for (int k = 0; k < state->points; k++)
      SIMD_CALL(exceed, ROW(rows, j * state->stride), ROW(draws->outputs, k),
                ROW(draws->weight, k),
                state->request.targets.items[j].threshold, draws->count);
}

/* Woodruff's interval for VaR inverts that of the tail probability. */
static void conclude_level(const task *job, estimate *results,
                           const tail_view *view, int level, target *point) {
  const quantiles *draws = job->draws;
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
  const double band =
      error > 0 ? critical * doubt * estimate_caution(view->sums, response)
      : capped  ? p / 2
                : tail_unseen(view);
  const double lower = quantiles_at(draws, level, p + band).quantile;
  const double upper = quantiles_at(draws, level, fmax(p - band, 0)).quantile;
  view->mean[TAIL_EXCESS] = cut.excess;
  tail_finish(results, view, cut.quantile, (upper - lower) / (2 * band), 0);
  results->lower = lower;
  results->upper = band < p ? upper : INFINITY;
  tail_finish(results + 1, view, cut.quantile + cut.excess / p, 0, 1 / p);
  if (band >= p)
    results[1].upper = INFINITY;
  if (doubt > error && error > 0) {
    results->std_error = (upper - lower) * doubt / (2 * band);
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
    tail_bound(results + k, view, lower, results[k].upper);
    if (capped)
      results[k].effective_draws = NAN;
  }
}

status sampled_tail_task(task *out, arena *memory, const tail_request *request,
                         const sampler *source, int largest_stage) {
  const int points = source->shape.points;
  TRY(tail_task_begin(
      out, memory,
      &(tail_state){*request, points, TAIL_DENSITY, 0, conclude_level}));
  out->respond = respond;
  if (request->levels == 0)
    return STATUS_OK;
  out->store = store;
  out->survey = survey;
  out->draws = quantiles_new(memory, request->levels, points, largest_stage);
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}
