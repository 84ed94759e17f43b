#include "model/stable.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "numeric/root.h"

enum { MOST_INTERVALS = 60 }; /* of the adaptive quadrature */
/* Relative errors of the quadrature and of the series. Its terms fall at least
 * geometrically once alpha y is past `series_from`. */
static const double integral_error = 1e-7, series_error = 1e-14,
                    series_from = 0.05;
/* The range of s: log A is 0 / 0 at 0, and e^-s must not underflow. The cuts
 * only split the integral, so they may be rough. */
static const double least_s = 1e-9, most_s = 600, cut_step = 0.5,
                    cut_tolerance = 1e-3;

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

/* Zolotarev's integral, cut where exp(w - e^w) is e^-30 of its peak or so, and
 * once on its rise. */
static double by_integral(stable *own, double y) {
  const double alpha = own->alpha, power = alpha / (1 - alpha);
  own->level = power * y;
  own->least = log_kanter(alpha, least_s) - own->level;
  const double goals[] = {-30, -4, log(exp(own->least) + 32)};
  double cuts[3], total = 0;
  for (int k = 0; k < 3; k++) {
    own->goal = goals[k];
    cuts[k] = root_find(past_goal, own, k > 0 ? cuts[k - 1] : least_s, cut_step,
                        (span){least_s, most_s},
                        cut_tolerance / (1 + fabs(own->level)));
  }
  for (int k = 0; k < 2; k++) {
    double part = 0, error, from = cuts[k] > least_s ? cuts[k] : 0;
    if (cuts[k + 1] > least_s)
      gsl_integration_qag(&(gsl_function){integrand, own}, from, cuts[k + 1], 0,
                          integral_error, MOST_INTERVALS, GSL_INTEG_GAUSS31,
                          own->work, &part, &error);
    total += part;
  }
  return log(power * total) - exp(own->least);
}

/* Pollard's series in powers of exp(-alpha y). */
static double by_series(double alpha, double y) {
  double total = 0, size = 1;
  for (int k = 1; size > series_error * fabs(total); k++) {
    size = exp(gsl_sf_lngamma(alpha * k + 1) - gsl_sf_lnfact((unsigned)k) -
               alpha * (k - 1) * y);
    total += size * sin(M_PI * k * (1 - alpha));
  }
  return log(total / M_PI) - alpha * y;
}

static double log_density(void *data, double y) {
  stable *own = data;
  const double alpha = own->alpha;
  return alpha * y > series_from ? by_series(alpha, y) : by_integral(own, y);
}

status stable_law(law *out, arena *memory, double alpha, double depth) {
  stable own = {.alpha = alpha,
                .work = gsl_integration_workspace_alloc(MOST_INTERVALS)};
  if (own.work == NULL)
    return STATUS_NO_MEMORY;
  const double width = (1 - alpha) / alpha;
  const law_density density = {log_density, &own,
                               width * log_kanter(alpha, 0.5), .width = width};
  const status result = law_build(out, memory, &density, depth);
  gsl_integration_workspace_free(own.work);
  return result;
}
