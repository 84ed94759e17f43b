#include "sampling/paths/asset_jumps.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* The mean energy past the least value: a tail that is e^-4 times as likely is
 * drawn e^-1 times as often. A larger mean wastes draws far out, and a smaller
 * one gives the largest jumps large weights. */
static const double mean_energy = 4;
static const double normal_df = 1e15; /* stands for infinity */
/* Jumps begin where an asset has one, on some day, this many times as often as
 * the loss occurs. With a larger ratio most jumps are too small to cause the
 * loss, and with a smaller one some that cause it are never drawn. The second
 * number caps the daily probability, so that a jump stays in the tail. */
static const double onset_ratio = 3, nearest_tail = 0.1;
/* This share is spread evenly over the terms, so that an asset which tuning
 * missed is still drawn. A larger one wastes draws on harmless assets. */
static const double even_share = 0.3;

static double energy(const asset_jumps *self, double variate) {
  return self->df / 2 * log1p(variate * variate / self->df);
}

/* For large df GSL's ratio of gamma functions loses digits, and the first-order
 * expansion is exact enough. */
static double per_peak(double df) {
  return df > 1e5 ? sqrt(2 * M_PI) * (1 + 1 / (4 * df))
                  : exp(log(df * M_PI) / 2 - gsl_sf_lnpoch(df / 2, 0.5));
}

asset_jumps asset_jumps_new(arena *memory, const copula *joint, int days) {
  const double df = fmin(joint->df, normal_df);
  return (asset_jumps){.terms = categorical_new(memory, 2 * joint->dim),
                       .days = days,
                       .df = df,
                       .variate = &joint->variate,
                       .per_peak = per_peak(df)};
}

void asset_jumps_aim(asset_jumps *self, double probability) {
  self->least = margin_upper_quantile(
      self->variate,
      fmin(onset_ratio * probability / self->days, nearest_tail));
  self->least_energy = energy(self, self->least);
}

void asset_jumps_weigh(asset_jumps *self, const double *masses, double trust) {
  const int terms = self->terms.count;
  const double total = row_sum(masses, terms), *now = self->terms.mass;
  for (int k = 0; k < terms; k++) {
    const double wanted =
        even_share / terms +
        (1 - even_share) * (total > 0 ? masses[k] / total : 1.0 / terms);
    categorical_set(&self->terms, k, now[k] + trust * (wanted - now[k]));
  }
}

jump asset_jumps_draw(const asset_jumps *self, double size, double term,
                      double day) {
  const int k = categorical_draw(&self->terms, term);
  const double wanted = self->least_energy - mean_energy * log(size);
  const double variate = sqrt(
      self->df * expm1(fmin(2 * wanted / self->df, LARGEST_EXPONENT / 2.0)));
  return (jump){(int)(day * self->days), k / 2,
                k % 2 == 0 ? variate : -variate};
}

void asset_jumps_density(const asset_jumps *self, double *density,
                         double *by_term, const double *variates, int count) {
  const double least = self->least, factor = self->share * self->per_peak /
                                             (mean_energy * self->days);
  for (int j = 0; j < self->terms.count / 2; j++)
    for (int i = 0; i < count; i++) {
      const double x = ROW(variates, j)[i];
      if (fabs(x) < least)
        continue;
      const int k = 2 * j + (x < 0);
      const double level = energy(self, x),
                   exponent =
                       level - (level - self->least_energy) / mean_energy;
      const double part = factor * self->terms.mass[k] *
                          exp(fmin(exponent, LARGEST_EXPONENT / 2.0)) /
                          sqrt(1 / (x * x) + 1 / self->df);
      density[i] += part;
      if (by_term != NULL)
        ROW(by_term, k)[i] += part;
    }
}
