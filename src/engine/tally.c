#include "engine/tally.h"

#include <math.h>
#include <string.h>

size_t tally_size(const pattern *kept) {
  return 4 * (size_t)kept->responses + (size_t)kept->pairs;
}

status tally_init(tally *out, arena *memory, const pattern *kept) {
  double *storage = ARENA_NEW(memory, double, tally_size(kept));
  if (storage == NULL)
    return STATUS_NO_MEMORY;
  const size_t responses = (size_t)kept->responses;
  *out = (tally){.kept = kept,
                 .mean = storage,
                 .variance_error = storage + responses,
                 .squared_shares = storage + 2 * responses,
                 .fourth_shares = storage + 3 * responses,
                 .covariance = storage + 4 * responses};
  return STATUS_OK;
}

void tally_clear(tally *sums) {
  sums->weight = sums->draws = sums->largest_mass = 0;
  memset(sums->mean, 0, tally_size(sums->kept) * sizeof(double));
}

static double square(double x) { return x * x; }

void tally_add_stratum(tally *stage, double probability, moments units,
                       moments draws) {
  const double n = *units.count, mass = probability / *draws.count;
  const double factor = square(probability) / (n * (n - 1));
  for (int p = 0; p < stage->kept->pairs; p++)
    stage->covariance[p] += factor * units.product[p];
  for (int r = 0; r < stage->kept->responses; r++) {
    /* Scrambles of a step function can all agree by chance. One draw might
     * still have fallen on the other side of the step. */
    const double step =
        draws.product[r] / *draws.count * square(n / *draws.count);
    if (units.product[r] < 1e-12 * step)
      stage->covariance[r] += factor * step;
    const double squares = square(units.product[r]);
    const double if_normal = 2 * squares / (n - 1);
    stage->mean[r] += probability * units.mean[r];
    stage->variance_error[r] +=
        square(factor) * fmax(if_normal, units.fourth[r] - squares / n);
    stage->squared_shares[r] +=
        square(mass) *
        (draws.product[r] + *draws.count * square(draws.mean[r]));
    stage->fourth_shares[r] += square(square(mass)) * draws.fourth[r];
  }
  stage->draws += *draws.count;
  stage->largest_mass = fmax(stage->largest_mass, mass);
}

static void blend(double *into, const double *from, int count, double share,
                  int power) {
  const double kept = pow(1 - share, power), added = pow(share, power);
  for (int i = 0; i < count; i++)
    into[i] = kept * into[i] + added * from[i];
}

void tally_add_stage(tally *total, const tally *stage, double weight) {
  const int responses = total->kept->responses;
  const double share = weight / (total->weight + weight);
  blend(total->mean, stage->mean, responses, share, 1);
  blend(total->covariance, stage->covariance, total->kept->pairs, share, 2);
  blend(total->squared_shares, stage->squared_shares, responses, share, 2);
  blend(total->fourth_shares, stage->fourth_shares, responses, share, 4);
  blend(total->variance_error, stage->variance_error, responses, share, 4);
  total->largest_mass =
      fmax((1 - share) * total->largest_mass, share * stage->largest_mass);
  total->draws += stage->draws;
  total->weight += weight;
}

void tally_inflate(tally *sums, double factor) {
  for (int p = 0; p < sums->kept->pairs; p++)
    sums->covariance[p] *= square(factor);
  for (int r = 0; r < sums->kept->responses; r++)
    sums->variance_error[r] *= square(square(factor));
}

double tally_freedom(const tally *sums, int response) {
  /* fmin() also covers 0 / 0, from a constant response. */
  const double freedom =
      2 * square(sums->covariance[response]) / sums->variance_error[response];
  return fmax(1, fmin(freedom, sums->draws - 1));
}

double tally_effective_draws(const tally *sums, int response) {
  const double squared_shares = sums->squared_shares[response];
  return squared_shares > 0 ? square(sums->mean[response]) / squared_shares : 0;
}

double tally_leading_draws(const tally *sums, int response) {
  return fmin(square(sums->squared_shares[response]) /
                  sums->fourth_shares[response],
              sums->draws);
}
