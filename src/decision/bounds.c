#include "decision/bounds.h"

#include <gsl/gsl_cdf.h>

/* An error bar from fewer effective draws than this says next to nothing. */
static const double fewest_draws = 10;
static const double most_plain_draws = 1e7; /* about a second */
/* Losses that differ by less than this share are one atom. */
static const double same_loss = 1e-7;
/* What a table and the transform behind it leave, as a share of a loss. A
 * probability moves by up to the tail's steepness times as much. */
static const double table_accuracy = 5e-5, steepness = 10;

static estimate *threshold_rows(const simulation *run, int index) {
  const int levels = run->settled.tail.levels;
  return run->job.estimates + (size_t)TAIL_LEVEL_MEASURES * levels +
         (size_t)TAIL_THRESHOLD_MEASURES * (index - levels);
}

static bool is_unseen(const estimate *probability) {
  return probability->value == 0 || probability->effective_draws < fewest_draws;
}

/* Under importance sampling, a run that saw next to nothing past a threshold
 * may have had no draws in some region. Plain simulation gives a sure bound:
 * Garwood's, for a Poisson count. */
static status bound_unseen(simulation *run, arena *memory) {
  const tail_request *tail = &run->settled.tail;
  const int thresholds = tail->targets.count - tail->levels;
  bool any = false;
  for (int j = tail->levels; j < tail->targets.count; j++)
    any |= is_unseen(threshold_rows(run, j));
  if (!any || run->settled.request.name == METHOD_NAIVE)
    return STATUS_OK;
  run_settings plain = run->settled;
  TRY(select_targets(
      &plain, memory,
      (target_list){thresholds, tail->targets.items + tail->levels}, 0));
  plain.request.name = METHOD_NAIVE;
  plain.sobol = SOBOL_OFF;
  plain.plan.rel_error = 0;
  plain.plan.draws = fmin(plain.plan.draws, most_plain_draws);
  simulation *counted = NULL;
  TRY(select_tail(&counted, memory, &plain));
  for (int j = 0; j < thresholds; j++) {
    estimate *probability = threshold_rows(run, tail->levels + j);
    if (!is_unseen(probability))
      continue;
    const double draws = counted->report.draws,
                 hits = round(threshold_rows(counted, j)->value * draws),
                 most = gsl_cdf_gamma_Qinv((1 - tail->confidence) / 2, hits + 1,
                                           1);
    probability->upper = clamp(most / draws, probability->upper, 1);
    if (probability->value == 0)
      probability->std_error =
          probability->upper /
          estimate_critical_value(tail->confidence, INFINITY);
  }
  return STATUS_OK;
}

/* All `draws` in a tail fell on one loss, though larger ones may exist. By the
 * rule of three, a share of the tail can lie anywhere else above `least`. */
static void bound_one_atom(estimate *mean, const run_settings *settings,
                           double draws, double least) {
  const double largest = settings->largest_loss,
               confidence = settings->tail.confidence;
  mean->atom = mean->needed &&
               mean->upper - mean->lower <= same_loss * fabs(mean->value) &&
               mean->value < largest * (1 - copysign(same_loss, largest));
  if (!mean->atom)
    return;
  const double share = fmin(-log1p(-confidence) / draws, 1),
               below = share * fmax(mean->value - least, 0),
               above = share * (largest - mean->value);
  mean->lower = mean->value - below;
  mean->upper = mean->value + above;
  mean->std_error =
      fmax(below, above) / estimate_critical_value(confidence, INFINITY);
}

void bounds_add_table_error(simulation *run, int row, double size) {
  const tail_request *tail = &run->settled.tail;
  const int past_levels = row - TAIL_LEVEL_MEASURES * tail->levels;
  const bool steep = past_levels >= 0 && run->settled.split == NULL &&
                     past_levels % TAIL_THRESHOLD_MEASURES != 1;
  const double error = table_accuracy * (steep ? steepness : 1) * size;
  estimate *result = run->job.estimates + row;
  if (!(result->std_error > 0 && error > 0 && isfinite(error)))
    return;
  result->lower = result->value - hypot(result->value - result->lower, error);
  result->upper = result->value + hypot(result->upper - result->value, error);
  result->std_error =
      hypot(result->std_error,
            error / estimate_critical_value(tail->confidence, INFINITY));
}

status bounds_widen(simulation *run, arena *memory) {
  const run_settings *settings = &run->settled;
  TRY(bound_unseen(run, memory));
  /* A method that has looked far past an atom may take it for a cap. */
  const bool may_hide =
      settings->split == NULL && (settings->request.name == METHOD_NAIVE ||
                                  loss_is_random(settings->request.loss));
  for (int j = 0; may_hide && j < settings->tail.targets.count; j++) {
    const target *point = settings->tail.targets.items + j;
    if (j < settings->tail.levels)
      bound_one_atom(run->job.estimates + (size_t)TAIL_LEVEL_MEASURES * j + 1,
                     settings, run->report.draws * point->probability,
                     INFINITY);
    else
      bound_one_atom(threshold_rows(run, j) + 1, settings,
                     threshold_rows(run, j)->effective_draws, point->threshold);
  }
  run->report.widest = engine_widest(&run->job);
  for (int k = 0; settings->tabled && k < run->job.estimate_count; k++)
    bounds_add_table_error(run, k, fabs(run->job.estimates[k].value));
  return STATUS_OK;
}
