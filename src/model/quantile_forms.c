#include "model/quantile_forms.h"

#include "numeric/logs.h"

/* A semiparametric margin's parameters. Each tail has the same probability. */
enum {
  TAIL_SHARE,
  LOWER_START,
  LOWER_SCALE,
  LOWER_SHAPE,
  UPPER_START,
  UPPER_SCALE,
  UPPER_SHAPE
};

bool quantile_form_valid(const margin_spec *spec) {
  const double *p = spec->parameters;
  if (spec->family == MARGIN_PARETO)
    return p[0] > 0 && p[1] > 0;
  return spec->family != MARGIN_SEMIPARAMETRIC ||
         (spec->knots > 1 && p[TAIL_SHARE] > 0 && p[TAIL_SHARE] < 0.5 &&
          p[LOWER_SCALE] > 0 && p[UPPER_SCALE] > 0);
}

static double generalised_pareto(double depth, double scale, double shape) {
  return scale * (shape == 0 ? depth : expm1(shape * depth) / shape);
}

static double semiparametric(const margin_spec *spec, double logit) {
  const double *p = spec->parameters;
  const double depth = softplus(fabs(logit)) + log(p[TAIL_SHARE]);
  if (depth >= 0)
    return logit < 0
               ? p[LOWER_START] -
                     generalised_pareto(depth, p[LOWER_SCALE], p[LOWER_SHAPE])
               : p[UPPER_START] +
                     generalised_pareto(depth, p[UPPER_SCALE], p[UPPER_SHAPE]);
  /* Hermite's cubic between two knots. */
  const double edge = log(1 / p[TAIL_SHARE] - 1),
               width = 2 * edge / (spec->knots - 1);
  const double place = (logit + edge) / width;
  const int k = (int)fmin(fmax(place, 0), spec->knots - 2);
  const double x = place - k, rise = spec->values[k + 1] - spec->values[k];
  const double bow = (1 - x) * (width * spec->slopes[k] - rise) -
                     x * (width * spec->slopes[k + 1] - rise);
  return spec->values[k] + x * (rise + (1 - x) * bow);
}

void quantile_form(const margin_spec *spec, double *logit, int count) {
  const double *p = spec->parameters;
  if (spec->family == MARGIN_CUSTOM) {
    spec->custom.apply(&spec->custom, logit, logit, count);
    return;
  }
  for (int i = 0; i < count; i++)
    logit[i] =
        spec->family == MARGIN_PARETO ? p[1] * expm1(softplus(logit[i]) / p[0])
        : spec->family == MARGIN_UNIFORM ? 1 / (1 + exp(-logit[i]))
                                         : semiparametric(spec, logit[i]);
}
