/* The tail's measures from a sampler whose outputs are the responses. */

#include <math.h>

#include "engine/tail.h"
#include "numeric/rows.h"

/* The relative error that tables and roots leave in an integrated response. It
 * shows only where sampling adds next to none, as with a single asset. */
static const double integration_error = 1e-7;

/* The density follows a step as in a generalised Pareto tail with the same mean
 * excess. The true shape is within about this of that one's. */
static const double shape_error = 0.1;

static void respond(const task *self, block *draws, double *rows) {
  for (int r = 0; r < self->responses; r++)
    row_copy(ROW(rows, r), ROW(draws->outputs, r), draws->count);
}

/* Moves the threshold to VaR by a Newton step on the log of the probability,
 * and the means with it. Tuning has left so small a step that its own error,
 * which is of second order, seldom shows in the error bar. */
static void conclude_level(const task *job, estimate *results,
                           const tail_view *view, int level, target *point) {
  (void)job, (void)level;
  double *mean = view->mean;
  const double p = point->probability, found = mean[TAIL_PROBABILITY];
  if (!(found > 0 && mean[TAIL_DENSITY] > 0)) {
    for (int k = 0; k < TAIL_LEVEL_MEASURES; k++) {
      tail_finish(results + k, view, point->threshold, 0, 0);
      tail_bound(results + k, view, -INFINITY, INFINITY);
    }
    return;
  }
  const double gap = log(found / p), excess = mean[TAIL_EXCESS];
  double scale = found / mean[TAIL_DENSITY];
  if (fabs(gap) > 0.1) /* too far off to trust a density that is very low */
    scale = fmin(scale, 4 * excess / found);
  results->density_error =
      hypot(sqrt(view->sums->covariance[view->first + TAIL_DENSITY]) /
                mean[TAIL_DENSITY],
            shape_error * gap);
  const double step = scale * gap;
  point->threshold += step;
  const double shape = clamp(1 - scale * found / (excess + TINY), -1, 1);
  const double moved_scale = scale * exp(shape * clamp(gap, -0.1, 0.1));
  mean[TAIL_PROBABILITY] = p;
  mean[TAIL_DENSITY] = p / moved_scale;
  mean[TAIL_EXCESS] = fmax(excess - scale * (found - p), 0);
  mean[TAIL_SQUARE] -= step * (excess + mean[TAIL_EXCESS]);
  results[0].bias = fabs(step * gap) / 4;
  results[1].bias = results[0].bias * fabs(gap);
  tail_finish(results, view, point->threshold, moved_scale / p, 0);
  tail_finish(results + 1, view, point->threshold + mean[TAIL_EXCESS] / p, 0,
              1 / p);
}

status integrated_tail_task(task *out, arena *memory,
                            const tail_request *request) {
  TRY(tail_task_begin(out, memory,
                      &(tail_state){*request, 1, TAIL_RESPONSES,
                                    integration_error, conclude_level}));
  out->respond = respond;
  return STATUS_OK;
}
