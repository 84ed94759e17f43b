#include "sampling/paths/asset_jumps.h"

#include <gsl/gsl_interp.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* The mean energy past the least: a tail e^-4 times as likely is drawn e^-1
 * times as often. */
static const double mean_energy = 4;
static const double normal_df = 1e15; /* stands for infinity */
/* Jumps begin where one of an asset's days is this many times as likely as the
 * loss. */
static const double reach = 3, nearest_tail = 0.1;
static const double even_share = 0.3;

static double energy(const asset_jumps *self, double variate) {
  return self->df / 2 * log1p(variate * variate / self->df);
}

/* GSL's ratio of gammas loses its digits where the expansion has them all. */
static double per_peak(double df) {
  return df > 1e5 ? sqrt(2 * M_PI) * (1 + 1 / (4 * df))
                  : exp(log(df * M_PI) / 2 - gsl_sf_lnpoch(df / 2, 0.5));
}

status asset_jumps_init(asset_jumps *out, arena *memory, const copula *joint,
                        int days) {
  const double df = fmin(joint->df, normal_df);
  const int terms = 2 * joint->dim;
  *out = (asset_jumps){.terms = terms,
                       .days = days,
                       .df = df,
                       .variate = &joint->variate,
                       .per_peak = per_peak(df),
                       .chance = ARENA_NEW(memory, double, terms),
                       .cumulative = ARENA_NEW(memory, double, terms + 1)};
  return arena_status(memory);
}

void asset_jumps_aim(asset_jumps *self, double probability) {
  self->least = margin_upper_quantile(
      self->variate, fmin(reach * probability / self->days, nearest_tail));
  self->least_energy = energy(self, self->least);
}

void asset_jumps_weigh(asset_jumps *self, const double *masses, double trust) {
  double total = 0;
  for (int k = 0; k < self->terms; k++)
    total += masses[k];
  for (int k = 0; k < self->terms; k++) {
    const double wanted =
        even_share / self->terms +
        (1 - even_share) * (total > 0 ? masses[k] / total : 1.0 / self->terms);
    self->chance[k] += trust * (wanted - self->chance[k]);
    self->cumulative[k + 1] = self->cumulative[k] + self->chance[k];
  }
}

jump asset_jumps_draw(const asset_jumps *self, double size, double term,
                      double day) {
  const int k = (int)gsl_interp_bsearch(self->cumulative,
                                        term * self->cumulative[self->terms], 0,
                                        (size_t)self->terms);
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
  for (int j = 0; j < self->terms / 2; j++)
    for (int i = 0; i < count; i++) {
      const double x = ROW(variates, j)[i];
      if (fabs(x) < least)
        continue;
      const int k = 2 * j + (x < 0);
      const double own = energy(self, x),
                   exponent = own - (own - self->least_energy) / mean_energy;
      const double part = factor * self->chance[k] *
                          exp(fmin(exponent, LARGEST_EXPONENT / 2.0)) /
                          sqrt(1 / (x * x) + 1 / self->df);
      density[i] += part;
      if (by_term != NULL)
        ROW(by_term, k)[i] += part;
    }
}
