#include "sampling/trial.h"

#include <math.h>
#include <string.h>

/* A trial's share of the draws, within bounds that tell variances apart by a
 * factor of two. */
static const double trial_share = 0.04, fewest_draws = 1024, most_draws = 16384;
/* Weighted points give a tail probability a relative variance of about 1 a draw
 * at best, before Sobol points. Those gain much more in few dimensions, if a
 * sampler can use them. */
static const double decisive_variance = 1;
/* The general sampler's search is dear on paths, where it seldom does this
 * well. */
static const double decisive_on_paths = 10;
enum { FEW_DIMENSIONS = 5 };
/* A variance that this many draws make up is as likely to be twice as large. */
static const double doubtful_draws = 10;
/* A sampler that finds this many standard errors less than another has missed
 * losses. */
static const double significant_gap = 3;

status trial_run(simulation *entrant, arena *memory, double *spent) {
  const target_list targets = entrant->settled.tail.targets;
  const size_t size = targets.count * sizeof(target);
  target *before = ARENA_NEW(memory, target, targets.count);
  TRY(arena_status(memory));
  memcpy(before, targets.items, size);
  const double all = entrant->settled.plan.draws;
  TRY(engine_trial(
      entrant->engine,
      fmin(clamp(trial_share * all, fewest_draws, most_draws), all / 2),
      spent));
  memcpy(targets.items, before, size);
  return STATUS_OK;
}

/* The mean over the estimates of a draw's variance, in units in which plain
 * simulation has one over the tail's probability. What the `rivals` found more
 * counts as bias. */
static double relative_variance(const simulation *self,
                                simulation *const *rivals, int count) {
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
      const estimate *own = self->job.estimates + k;
      if (!own->needed || (level && own->lower == own->upper))
        continue;
      double variance =
          pow(own->std_error, 2) * (1 + doubtful_draws / own->leading_draws);
      for (int r = 0; r < count; r++) {
        const estimate *other = rivals[r]->job.estimates + k;
        const double gap = other->value - own->value;
        if (gap > significant_gap * hypot(own->std_error, other->std_error))
          variance += gap * gap;
      }
      if (own->plain_variance == 0 && p > 0 && isfinite(variance))
        continue;
      const double term =
          variance * self->report.sums->draws / (own->plain_variance * p);
      total += term >= 0 ? term : INFINITY;
      terms++;
    }
  }
  return total / max_int(terms, 1);
}

bool trial_is_decisive(const simulation *entrant) {
  const sampler_request *request = &entrant->settled.request;
  return entrant->report.sums->draws > 0 &&
         (request->sobol || request->model->normals > FEW_DIMENSIONS) &&
         relative_variance(entrant, NULL, 0) < (request->model->paths != NULL
                                                    ? decisive_on_paths
                                                    : decisive_variance);
}

/* If none has a finite variance, the last wins, which looks the furthest. */
simulation *trial_winner(simulation *const *entrants, int count) {
  int best = 0;
  double least = INFINITY;
  for (int k = 0; k < count; k++) {
    const double score = relative_variance(entrants[k], entrants, count) *
                         entrants[k]->source.work.cost;
    if (score <= least) {
      least = score;
      best = k;
    }
  }
  return entrants[best];
}
