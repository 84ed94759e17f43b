#include "engine/means.h"

#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics.h>
#include <math.h>

#include "numeric/rows.h"

/* The responses of each estimate. The square gives plain simulation's variance.
 */
enum { MEAN_VALUE, MEAN_SQUARE, MEAN_CONDITION };

static void respond(const task *self, block *draws, double *rows) {
  const int count = draws->count,
            stride = self->responses / self->estimate_count;
  for (int j = 0; j < self->estimate_count; j++, rows = ROW(rows, stride)) {
    const double *value = ROW(draws->outputs, j), *weight = draws->weight;
    if (stride > MEAN_CONDITION) {
      row_multiply(ROW(rows, MEAN_CONDITION), weight,
                   ROW(value, self->estimate_count), count);
      weight = ROW(rows, MEAN_CONDITION);
    }
    row_multiply(ROW(rows, MEAN_VALUE), weight, value, count);
    row_multiply(ROW(rows, MEAN_SQUARE), ROW(rows, MEAN_VALUE), value, count);
  }
}

static void conclude(task *self, tally *sums) {
  for (int j = 0; j < self->estimate_count; j++) {
    estimate *result = self->estimates + j;
    const double *mean = sums->mean + result->response[0];
    const double p = result->terms > 1 ? mean[MEAN_CONDITION] : 1;
    result->value = mean[MEAN_VALUE] / p;
    result->slope[0] = 1 / p;
    result->slope[1] = -result->value / p;
    estimate_conclude(result, sums, self->confidence);
    result->plain_variance =
        (mean[MEAN_SQUARE] / p - pow(result->value, 2)) / p;
  }
}

status means_task(task *out, arena *memory, int count, bool ratios,
                  double confidence) {
  const int stride = MEAN_CONDITION + ratios;
  *out = (task){.responses = stride * count,
                .estimate_count = count,
                .estimates = ARENA_NEW(memory, estimate, count),
                .confidence = confidence,
                .respond = respond,
                .conclude = conclude};
  if (out->estimates == NULL)
    return STATUS_NO_MEMORY;
  for (int j = 0; j < count; j++)
    out->estimates[j] = (estimate){
        .terms = 1 + ratios,
        .response = {j * stride + MEAN_VALUE, j * stride + MEAN_CONDITION}};
  return STATUS_OK;
}

/* The ratio of the picked replicates' sums. Returns its standard error, up to a
 * constant factor. `picks` are uniforms, or NULL to take each replicate once.
 */
static double pooled_ratio(double *ratio, const task *job, const double *means,
                           const double *picks, int count) {
  const bool ratios = job->estimates->terms > 1;
  double top[MOST_REPLICATES], bottom[MOST_REPLICATES];
  double tops = 0, bottoms = 0, squares = 0;
  for (int k = 0; k < count; k++) {
    const size_t row = picks == NULL ? k : (int)(picks[k] * count);
    const double *mean = means + row * job->responses;
    tops += top[k] = mean[MEAN_VALUE];
    bottoms += bottom[k] = ratios ? mean[MEAN_CONDITION] : 1;
  }
  *ratio = tops / bottoms;
  for (int k = 0; k < count; k++)
    squares += pow(top[k] - *ratio * bottom[k], 2);
  return sqrt(squares) / bottoms;
}

void means_bootstrap(task *job, const double *means, int replicates,
                     uint64_t key) {
  enum { RESAMPLES = 1999 };
  stream random;
  stream_open(&random, key);
  for (int j = 0; j < job->estimate_count; j++) {
    estimate *result = job->estimates + j;
    const double *own = means + result->response[0];
    double whole, again, scores[RESAMPLES];
    const double error = pooled_ratio(&whole, job, own, NULL, replicates);
    size_t count = 0;
    for (int r = 0; result->std_error > 0 && r < RESAMPLES; r++) {
      BLOCK_ROW(picks);
      stream_uniforms(&random, picks, replicates);
      const double spread = pooled_ratio(&again, job, own, picks, replicates);
      scores[count] = (again - whole) / spread;
      count += !isnan(scores[count]);
    }
    if (count == 0)
      continue;
    gsl_sort(scores, 1, count);
    const double tail = (1 - job->confidence) / 2;
    result->lower = result->value - error * gsl_stats_quantile_from_sorted_data(
                                                scores, 1, count, 1 - tail);
    result->upper = result->value - error * gsl_stats_quantile_from_sorted_data(
                                                scores, 1, count, tail);
  }
}
