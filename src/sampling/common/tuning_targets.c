#include "sampling/common/tuning_targets.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* Two targets can tie for the middle. The commoner wins, however they round. */
static const double tie_break = 1e-9;

int tuning_target_at(const double *rarity, int count, double along) {
  double least, most;
  gsl_stats_minmax(&least, &most, rarity, 1, (size_t)count);
  const double wanted = least + along * (most - least) - tie_break;
  int best = 0;
  for (int j = 1; j < count; j++)
    if (fabs(rarity[j] - wanted) < fabs(rarity[best] - wanted))
      best = j;
  return best;
}

int tuning_targets_choose(int *chosen, const double *rarity, int count,
                          double spacing, int most, double if_one) {
  const double range = rarity[tuning_target_at(rarity, count, 1)] -
                       rarity[tuning_target_at(rarity, count, 0)];
  const int steps = range >= spacing ? (int)fmin(range / spacing, most - 1) : 0;
  int kept = 0;
  for (int a = 0; a <= steps; a++) {
    chosen[kept] = tuning_target_at(rarity, count,
                                    steps == 0 ? if_one : (double)a / steps);
    kept += kept == 0 || chosen[kept] != chosen[kept - 1];
  }
  return kept;
}
