#include "model/tilt.h"

#include <math.h>

#include "model/gh.h"

/* At the very end of the range the tilted tail is too heavy to tabulate. */
static const double inside = 1 - 1e-6;

span tilt_range(const margin_spec *spec) {
  const double *p = spec->parameters;
  switch (spec->family) {
  case MARGIN_NORMAL:
    return (span){-INFINITY, INFINITY};
  case MARGIN_GAMMA:
    return (span){-INFINITY, inside * p[1]};
  case MARGIN_GH:
    /* A skewed t without a mean has nothing to shift. */
    if (p[1] == fabs(p[2]) && p[0] >= -1)
      return (span){0, 0};
    return (span){-inside * (p[1] + p[2]), inside * (p[1] - p[2])};
  default:
    return (span){0, 0};
  }
}

/* The log of the GH density's normaliser, in what depends on beta. */
static double gh_log_mass(const double *p, double *mixing) {
  const double lambda = p[0], delta = p[3];
  const double gamma = sqrt((p[1] - p[2]) * (p[1] + p[2]));
  if (gamma == 0) {
    /* The skewed t, whose mixing variable is inverse gamma. */
    *mixing = delta * delta / 2 / fmax(-lambda - 1, 0);
    return lgamma(-lambda) - log(2) - lambda * log(2 / delta);
  }
  const double log_k = bessel_log_k(lambda, delta * gamma);
  *mixing =
      delta / gamma * exp(bessel_log_k(lambda + 1, delta * gamma) - log_k);
  return log_k - delta * gamma - lambda * log(gamma);
}

tilted tilt_margin(const margin_spec *spec, double s) {
  const double *p = spec->parameters;
  tilted result = {.spec = *spec};
  double *q = result.spec.parameters;
  if (spec->family == MARGIN_NORMAL) {
    result.mean = q[0] += s * p[1] * p[1];
    result.cumulant = s * (p[0] + q[0]) / 2;
  } else if (spec->family == MARGIN_GAMMA) {
    q[1] -= s;
    result.mean = q[0] / q[1];
    result.cumulant = -p[0] * log1p(-s / p[1]);
  } else {
    double mixing;
    q[2] += s;
    result.cumulant = s * p[4] - gh_log_mass(p, &mixing);
    result.cumulant += gh_log_mass(q, &mixing);
    result.mean = q[4] + q[2] * mixing;
  }
  return result;
}

double tilt_scale(const margin_spec *spec) {
  const double *p = spec->parameters;
  if (spec->family != MARGIN_GH)
    return spec->family == MARGIN_NORMAL ? p[1] : sqrt(p[0]) / p[1];
  double mixing;
  gh_log_mass(p, &mixing);
  return sqrt(mixing);
}

status tilt_table(table *out, arena *memory, const margin_spec *spec,
                  double s) {
  const tilted moved = tilt_margin(spec, s);
  arena scratch = {0};
  margin distribution;
  status result =
      margin_build(&distribution, &scratch, &moved.spec, TABLE_UNIFORM_DEPTH);
  if (result == STATUS_OK)
    result = margin_table(out, memory, &distribution);
  arena_release(&scratch);
  return result;
}
