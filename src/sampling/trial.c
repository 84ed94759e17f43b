#include "sampling/trial.h"

#include <math.h>
#include <string.h>

/* A trial's share of the draws, and bounds on their number. With fewer it
 * cannot tell variances apart that differ by a factor of two, and more are
 * wasted on the samplers that lose. */
static const double trial_share = 0.04, fewest_draws = 1024, most_draws = 16384;
/* A sampler wins outright below this relative variance for a draw. It is about
 * the best that weighted points can do for a tail probability. Sobol points can
 * do much better in FEW_DIMENSIONS, so there a sampler without them never wins
 * outright. */
static const double decisive_variance = 1;
/* On paths the general sampler has hundreds of dimensions to search. It seldom
 * does better there, and looks best when it has missed a region. So it is tried
 * only if the path sampler has more than this share of plain simulation's
 * variance. */
static const double decisive_on_paths = 0.5;
/* A winner with more than this share gives way to plain simulation. A trial
 * flatters its winner, so a larger share would let through some that are
 * worse. */
static const double most_of_plain = 0.7;
enum { FEW_DIMENSIONS = 5 };
/* A variance that rests on a few draws is often too low. It is doubled if this
 * many draws make it up, and inflated less if more do. */
static const double doubtful_draws = 10;
/* A sampler that finds this many standard errors less than another has missed
 * losses. */
static const double significant_gap = 3;

status trial_run(simulation *self, arena *memory, double *spent) {
  const target_list targets = self->settled.tail.targets;
  const size_t size = targets.count * sizeof(target);
  target *before = ARENA_NEW(memory, target, targets.count);
  TRY(arena_status(memory));
  memcpy(before, targets.items, size);
  const double all = self->settled.plan.draws;
  TRY(engine_trial(
      self->engine,
      fmin(clamp(trial_share * all, fewest_draws, most_draws), all / 2),
      spent));
  memcpy(targets.items, before, size);
  return STATUS_OK;
}

/* A draw's variance, averaged over the estimates, in units in which plain
 * simulation has one over the tail's probability. If a rival's estimate is
 * significantly higher, the gap counts as bias. With `of_plain` the unit is
 * plain simulation's variance instead. */
static double relative_variance(const simulation *self,
                                simulation *const *rivals, int count,
                                bool of_plain) {
  const tail_request *tail = &self->settled.tail;
  double total = 0;
  int terms = 0;
  for (int j = 0, k = 0; j < tail->targets.count; j++) {
    const bool level = j < tail->levels;
    const double p = level ? tail->targets.items[j].probability
                           : self->job.estimates[k].value;
    for (const int end =
             k + (level ? TAIL_LEVEL_MEASURES : TAIL_THRESHOLD_MEASURES);
         k < end; k++) {
      const estimate *result = self->job.estimates + k;
      if (!result->needed || (level && result->lower == result->upper))
        continue;
      double variance = pow(result->std_error, 2) *
                        (1 + doubtful_draws / result->leading_draws);
      for (int r = 0; r < count; r++) {
        const estimate *other = rivals[r]->job.estimates + k;
        const double gap = other->value - result->value;
        if (gap > significant_gap * hypot(result->std_error, other->std_error))
          variance += gap * gap;
      }
      if (result->plain_variance == 0 && p > 0 && isfinite(variance))
        continue;
      const double term = variance * self->report.sums->draws /
                          (result->plain_variance * (of_plain ? 1 : p));
      total += term >= 0 ? term : INFINITY;
      terms++;
    }
  }
  return total / max_int(terms, 1);
}

bool trial_is_decisive(const simulation *self) {
  const sampler_request *request = &self->settled.request;
  if (self->report.sums->draws == 0)
    return false;
  if (request->model->paths != NULL)
    return relative_variance(self, NULL, 0, true) < decisive_on_paths;
  return (request->sobol || request->model->normals > FEW_DIMENSIONS) &&
         relative_variance(self, NULL, 0, false) < decisive_variance;
}

bool trial_favours_plain(const simulation *self) {
  const double share = relative_variance(self, NULL, 0, true);
  return share > most_of_plain && isfinite(share);
}

/* If no variance is finite the last candidate wins, because it searches most
 * widely. */
simulation *trial_winner(simulation *const *candidates, int count) {
  int best = 0;
  double least = INFINITY;
  for (int k = 0; k < count; k++) {
    const double score =
        relative_variance(candidates[k], candidates, count, false) *
        candidates[k]->source.work.cost;
    if (score <= least) {
      least = score;
      best = k;
    }
  }
  return candidates[best];
}
