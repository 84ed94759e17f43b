#include "sampling/paths/asset_jumps.h"

#include <gsl/gsl_interp.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* The mean energy past the least: a tail e^-4 times as likely is drawn e^-1
 * times as often. */
static const double mean_energy = 4;
static const double normal_df = 1e15; /* stands for infinity */
static const double even_share = 0.3;

static double energy(const asset_jumps *self, double variate) {
  return self->df / 2 * log1p(variate * variate / self->df);
}

status asset_jumps_init(asset_jumps *out, arena *memory, const copula *joint,
                        int days, double tail) {
  const double df = fmin(joint->df, normal_df);
  const int terms = 2 * joint->dim;
  *out = (asset_jumps){.terms = terms,
                       .days = days,
                       .df = df,
                       .least = margin_upper_quantile(&joint->variate, tail),
                       .per_peak =
                           exp(log(df * M_PI) / 2 - gsl_sf_lnpoch(df / 2, 0.5)),
                       .chance = ARENA_NEW(memory, double, terms),
                       .cumulative = ARENA_NEW(memory, double, terms + 1)};
  out->least_energy = energy(out, out->least);
  return arena_status(memory);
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
