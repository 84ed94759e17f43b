#include "engine/means.h"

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
