#include "engine/smoothing.h"

#include <math.h>

#include "numeric/block.h"

enum { POOLS = 10 };
static const double even_share = 0.2;

static void normalise(double *fraction, int strata) {
  double total = 0;
  for (int i = 0; i < strata; i++)
    total += fraction[i];
  for (int i = 0; i < strata; i++)
    fraction[i] = total > 0 ? fraction[i] / total : 1.0 / strata;
}

static void fit_normal_curve(double *fraction, int strata) {
  double mean = 0, variance = 0;
  for (int i = 0; i < strata; i++)
    mean += fraction[i] * i;
  for (int i = 0; i < strata; i++)
    variance += fraction[i] * pow(i - mean, 2);
  /* A pilot that saw variance in one stratum alone still says little of its
   * neighbours. */
  for (int i = 0; i < strata; i++)
    fraction[i] = exp(-pow(i - mean, 2) / (2 * fmax(variance, 1)));
  normalise(fraction, strata);
}

void smoothing_allocate(double *fraction, const double *load, int strata,
                        allocation_rule rule) {
  const int size = rule == ALLOCATION_H1 ? 1 : (strata + POOLS - 1) / POOLS;
  for (int first = 0; first < strata; first += size) {
    const int end = min_int(first + size, strata);
    double pooled = 0;
    for (int i = first; i < end; i++)
      pooled += load[i] / (end - first);
    for (int i = first; i < end; i++)
      fraction[i] = sqrt(pooled);
  }
  normalise(fraction, strata);
  if (rule != ALLOCATION_H2)
    fit_normal_curve(fraction, strata);
  for (int i = 0; i < strata; i++)
    fraction[i] += even_share * (1.0 / strata - fraction[i]);
}
