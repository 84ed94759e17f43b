#include "model/stable.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "numeric/root.h"

enum { MOST_INTERVALS = 60 };

typedef struct stable {
  double alpha;
  double level; /* of the exponent, at the point being evaluated */
  double least; /* its least value over the angles */
  double goal;
  gsl_integration_workspace *work;
} stable;

/* Kanter's variate is (A(U) / E)^((1 - alpha) / alpha), for an angle U that is
 * uniform below pi and an exponential E. This is log A at U = pi (1 - e^-s). */
static double log_kanter(double alpha, double s) {
  const double u = -M_PI * expm1(-s), rest = M_PI * exp(-s), beta = 1 - alpha;
  const double sine = sin(fmin(u, rest));
  const double gap = -2 * cos((1 + alpha) * u / 2) * sin(beta * u / 2);
  return alpha / beta * log1p(gap / sine) + log(sin(beta * u) / sine);
}

static double past_goal(void *data, double s) {
  const stable *own = data;
  return log_kanter(own->alpha, s) - own->level - own->goal;
}

static double integrand(double s, void *data) {
  const stable *own = data;
  const double w = log_kanter(own->alpha, s) - own->level;
  return exp(w - exp(w) + exp(own->least) - s);
}

/* Zolotarev's integral, over the angles where the integrand is not negligible.
 */
static double by_integral(stable *own, double y) {
  const double alpha = own->alpha, power = alpha / (1 - alpha);
  own->level = power * y;
  own->least = log_kanter(alpha, 1e-9) - own->level;
  const double goals[] = {-30, -4, log(exp(own->least) + 32)};
  double cuts[3], total = 0;
  for (int k = 0; k < 3; k++) {
    own->goal = goals[k];
    cuts[k] =
        root_find(&(root_problem){.function = past_goal,
                                  .data = own,
                                  .start = k > 0 ? cuts[k - 1] : 1e-9,
                                  .step = 0.5,
                                  .lowest = 1e-9,
                                  .highest = 600,
                                  .tolerance = 1e-3 / (1 + fabs(own->level))});
  }
  for (int k = 0; k < 2; k++) {
    double part = 0, error;
    if (cuts[k + 1] > 1e-9)
      gsl_integration_qag(&(gsl_function){integrand, own},
                          cuts[k] > 1e-9 ? cuts[k] : 0, cuts[k + 1], 0, 1e-7,
                          MOST_INTERVALS, GSL_INTEG_GAUSS31, own->work, &part,
                          &error);
    total += part;
  }
  return log(power * total) - exp(own->least);
}

/* Pollard's series in powers of exp(-alpha y). */
static double by_series(double alpha, double y) {
  double total = 0, size = 1;
  for (int k = 1; size > 1e-14 * fabs(total); k++) {
    size = exp(gsl_sf_lngamma(alpha * k + 1) - gsl_sf_lnfact((unsigned)k) -
               alpha * (k - 1) * y);
    total += size * sin(M_PI * k * (1 - alpha));
  }
  return log(total / M_PI) - alpha * y;
}

static double log_density(void *data, double y) {
  stable *own = data;
  return own->alpha * y > 0.05 ? by_series(own->alpha, y) : by_integral(own, y);
}

status stable_law(law *out, arena *memory, double alpha, double depth) {
  stable own = {.alpha = alpha,
                .work = gsl_integration_workspace_alloc(MOST_INTERVALS)};
  if (own.work == NULL)
    return STATUS_NO_MEMORY;
  const double width = (1 - alpha) / alpha;
  const law_density density = {.log_density = log_density,
                               .data = &own,
                               .centre = width * log_kanter(alpha, 0.5),
                               .width = width};
  const status result = law_build(out, memory, &density, depth);
  gsl_integration_workspace_free(own.work);
  return result;
}
