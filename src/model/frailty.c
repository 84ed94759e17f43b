#include "model/frailty.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>

#include "model/margin.h"
#include "model/stable.h"
#include "numeric/logs.h"
#include "numeric/normal.h"

#define SIMD_KERNELS "model/frailty_kernels.h"
#include "numeric/simd_each.h"

/* Each of these is the density of y = log x, where the smooth variate x has a
 * tail that agrees with the frailty's at the integers. */

/* Sibuya's tail is Gamma(x + 1 - alpha) / Gamma(x + 1) / Gamma(1 - alpha). */
static double sibuya_log_density(void *data, double y) {
  const double alpha = 1 / ((const generator *)data)->theta;
  const double asymptotic_from = 8; /* where the digammas' difference cancels */
  if (y > asymptotic_from) {
    const double log_shifted = log_add(y, log1p(-alpha) - M_LN2);
    const double bend = (1 + alpha) * (2 + alpha) * (1 - alpha) / 24;
    return y + log(alpha) - (1 + alpha) * log_shifted -
           bend * exp(-2 * log_shifted);
  }
  const double start = exp(y) + (1 - alpha);
  return y - gsl_sf_lnpoch(start, alpha) +
         log(gsl_sf_psi(start + alpha) - gsl_sf_psi(start));
}

/* The logarithmic law's tail is the sum over k > 0 of h(x + k), where h(v) is
 * exp(-decay v) / v. The Euler-Maclaurin formula sums all but the first few. */
static double logarithmic_log_density(void *data, double y) {
  enum { TERMS = 96 }; /* the rest is then smooth enough for that formula */
  const double decay = exp(((const generator *)data)->log_decay), x = exp(y);
  const double ratio = exp(-decay);
  double total = 0, power = 1;
  for (int k = 1; k <= TERMS; k++) {
    power *= ratio;
    total += power * (decay + 1 / (x + k)) / (x + k);
  }
  const double inverse = 1 / (x + TERMS + 0.5);
  total += power * sqrt(ratio) * inverse *
           (1 - (pow(decay + inverse, 2) + inverse * inverse) / 24);
  return y - decay * x + log(total);
}

status frailty_build(frailty *out, arena *memory, const generator *psi) {
  const double depth = TABLE_UNIFORM_DEPTH, theta = psi->theta;
  margin_spec gamma = {.family = MARGIN_GAMMA, .parameters = {1, 1}};
  law_density density = {.data = (void *)psi, .width = 1};
  margin smooth = {0};
  switch (psi->family) {
  case GENERATOR_GUMBEL:
    TRY(stable_law(&smooth.core, memory, 1 / theta, depth));
    break;
  case GENERATOR_CLAYTON:
    gamma.parameters[0] = gamma.parameters[1] = 1 / theta;
    TRY(margin_build(&smooth, memory, &gamma, depth));
    break;
  case GENERATOR_AMH:
    TRY(margin_build(&smooth, memory, &gamma, depth));
    smooth.location = -psi->log_decay;
    break;
  case GENERATOR_JOE:
    density.log_density = sibuya_log_density;
    density.centre = log1p(-1 / theta);
    TRY(law_build(&smooth.core, memory, &density, depth));
    break;
  case GENERATOR_FRANK:
    density.log_density = logarithmic_log_density;
    density.centre = fmin(0, -psi->log_decay);
    TRY(law_build(&smooth.core, memory, &density, depth));
    break;
  }
  smooth.scale = 1;
  smooth.stretch = STRETCH_NONE;
  out->whole =
      psi->family != GENERATOR_GUMBEL && psi->family != GENERATOR_CLAYTON;
  return margin_table(&out->quantile, memory, &smooth);
}

void frailty_of_normals(const frailty *source, double *out,
                        const double *normals, int count) {
  normal_to_quantiles(out, &source->quantile, normals, count);
  if (source->whole)
    SIMD_CALL(round_up, out, count);
}

void frailty_draw(const frailty *source, double *uniforms, int count) {
  table_quantiles(uniforms, &source->quantile, uniforms, count);
  if (source->whole)
    SIMD_CALL(round_up, uniforms, count);
}
