#include "engine/estimate.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/block.h"

static const double most_pairs = 4e6;
/* With none, intervals on ten leading draws cover about 89%. */
static const double caution = 4;

/* Counts the pairs across two estimates, and lists them unless `list` is NULL.
 */
static size_t cross(pair *list, size_t count, const estimate *a,
                    const estimate *b) {
  for (int i = 0; i < a->terms; i++)
    for (int k = a == b ? i + 1 : 0; k < b->terms; k++) {
      const int one = a->response[i], two = b->response[k];
      if (one == two)
        continue;
      if (list != NULL)
        list[count] = (pair){min_int(one, two), max_int(one, two)};
      count++;
    }
  return count;
}

static bool is_joint(const estimate *item, estimate_pairs wanted) {
  return wanted == PAIRS_ALL || (wanted == PAIRS_OPTIMISED && item->optimised);
}

static size_t cross_all(pair *out, const estimate *list, int count,
                        estimate_pairs wanted) {
  size_t pairs = 0;
  for (int j = 0; j < count && (double)pairs <= most_pairs; j++) {
    pairs = cross(out, pairs, list + j, list + j);
    for (int k = 0; is_joint(list + j, wanted) && k < j; k++)
      if (is_joint(list + k, wanted))
        pairs = cross(out, pairs, list + j, list + k);
  }
  return pairs;
}

status estimate_pattern(pattern *out, arena *memory, int responses,
                        const estimate *list, int count,
                        estimate_pairs wanted) {
  const size_t pairs = (size_t)responses + cross_all(NULL, list, count, wanted);
  if ((double)pairs > most_pairs)
    return STATUS_TOO_LARGE;
  *out = (pattern){.responses = responses,
                   .pairs = (int)pairs,
                   .list = ARENA_NEW(memory, pair, pairs)};
  if (out->list == NULL)
    return STATUS_NO_MEMORY;
  for (int r = 0; r < responses; r++)
    out->list[r] = (pair){r, r};
  cross_all(out->list + responses, list, count, wanted);
  pattern_sort(out);
  return STATUS_OK;
}

void estimate_add_form(double *form, const pattern *kept, const estimate *a,
                       const estimate *b, double factor) {
  for (int i = 0; i < a->terms; i++)
    for (int k = 0; k < b->terms; k++)
      form[pattern_find(kept, a->response[i], b->response[k])] +=
          factor * a->slope[i] * b->slope[k];
}

double estimate_covariance(const estimate *a, const estimate *b,
                           const tally *sums) {
  double total = 0;
  for (int i = 0; i < a->terms; i++)
    for (int k = 0; k < b->terms; k++) {
      const int at = pattern_find(sums->kept, a->response[i], b->response[k]);
      total += a->slope[i] * sums->covariance[at] * b->slope[k];
    }
  return total;
}

double estimate_critical_value(double confidence, double freedom) {
  return gsl_cdf_tdist_Qinv((1 - confidence) / 2, fmin(freedom, 1e6));
}

void estimate_conclude(estimate *result, const tally *sums, double confidence) {
  const double variance = estimate_covariance(result, result, sums);
  result->std_error = hypot(variance < 0 ? 0 : sqrt(variance), result->bias);
  /* The diagnostics are those of the term that varies most. */
  int lead = 0;
  double largest = 0;
  for (int i = 0; i < result->terms; i++) {
    const double size =
        fabs(result->slope[i]) * sqrt(sums->covariance[result->response[i]]);
    if (size > largest) {
      largest = size;
      lead = i;
    }
  }
  result->freedom = tally_freedom(sums, result->response[lead]);
  result->effective_draws = tally_effective_draws(sums, result->response[lead]);
  result->leading_draws = tally_leading_draws(sums, result->response[lead]);
  estimate_set_interval(result, confidence);
}

void estimate_set_interval(estimate *result, double confidence) {
  const double half =
      estimate_critical_value(confidence, result->freedom) * result->std_error;
  result->lower = result->value - half;
  result->upper = result->value + half;
}

/* Equal weights have a third as many leading draws as effective ones, or more,
 * and need no caution. */
double estimate_caution(const tally *sums, int response) {
  const double unevenness = 1 / tally_leading_draws(sums, response) -
                            3 / tally_effective_draws(sums, response);
  return 1 + caution * fmax(unevenness, 0);
}

void estimate_widen(estimate *result, double factor) {
  result->lower = result->value + factor * (result->lower - result->value);
  result->upper = result->value + factor * (result->upper - result->value);
}

void estimate_rescale(estimate *result, double unit) {
  result->value *= unit;
  result->std_error *= unit;
  result->lower *= unit;
  result->upper *= unit;
  result->plain_variance = result->plain_variance * unit * unit;
  for (int k = 0; k < result->terms; k++)
    result->slope[k] *= unit;
}
