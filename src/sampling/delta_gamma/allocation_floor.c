#include "sampling/delta_gamma/allocation_floor.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/rows.h"

enum { SUM_COUNT, SUM_WEIGHT, SUM_MISS, SUM_SQUARE, SUM_FOURTH };

void allocation_floor_observe(block *draws, const double *guide) {
  const int count = draws->count;
  double *sums = draws->statistics + (size_t)draws->stratum * FLOOR_STATISTICS;
  BLOCK_ROW(miss);
  row_copy(miss, draws->outputs, count);
  row_add(miss, -1, guide, count);
  const double total = row_sum(miss, count);
  row_affine(miss, 1, miss, -total / count, count);
  row_multiply(miss, miss, miss, count);
  sums[SUM_COUNT] += count;
  sums[SUM_WEIGHT] += row_sum(draws->weight, count);
  sums[SUM_MISS] += total;
  sums[SUM_SQUARE] += row_sum(miss, count);
  sums[SUM_FOURTH] += row_dot(miss, miss, count);
}

/* Those of a t distribution with the scatter's kurtosis, on the cautious side.
 */
static double degrees_of_freedom(const double *sums, int count) {
  double kurtosis = 0;
  for (int k = 0; k < count; k++, sums += FLOOR_STATISTICS)
    if (sums[SUM_SQUARE] > 0)
      kurtosis += (sums[SUM_COUNT] + 2) * sums[SUM_FOURTH] /
                  pow(sums[SUM_SQUARE], 2) / count;
  return 2 + 2 / fmax(kurtosis - 3, 0.2);
}

/* The bin's probability times the standard deviation of its tail indicator. */
static double need(const stratum *cell, const bin *own, const double *sums,
                   double threshold, double df) {
  const double count = sums[SUM_COUNT], at = threshold - sums[SUM_MISS] / count;
  const double distance = fabs(at - clamp(at, own->low, own->high));
  const double score = distance / (sqrt(sums[SUM_SQUARE] / count) + 1e-300);
  return cell->probability * sums[SUM_WEIGHT] / count *
         sqrt(gsl_cdf_tdist_Q(fmin(score, 1e10), df));
}

void allocation_floor_add(strata *layout, const bin *bins,
                          const double *statistics, target_list targets,
                          double share) {
  const double df = degrees_of_freedom(statistics, layout->count);
  for (int j = 0; j < targets.count; j++) {
    double total = 0;
    for (int pass = 0; pass < 2; pass++)
      for (int k = 0; k < layout->count; k++) {
        const double own = need(layout->cells + k, bins + k,
                                statistics + (size_t)k * FLOOR_STATISTICS,
                                targets.items[j].threshold, df);
        if (pass == 0)
          total += own;
        else if (total > 0)
          layout->cells[k].least_share += share * own / total / targets.count;
      }
  }
}
