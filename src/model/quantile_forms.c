#include "model/quantile_forms.h"

#include <gsl/gsl_interp.h>
#include <math.h>

#include "numeric/logs.h"

/* A semiparametric margin's parameters: each tail's probability, and then the
 * lower and the upper generalised Pareto tail. */
enum { TAIL_SHARE, LOWER = 1, UPPER = 4 };
enum { START, SCALE, SHAPE };

bool margin_form_valid(const margin_spec *spec) {
  const double *p = spec->parameters;
  if (spec->family == MARGIN_PARETO)
    return p[0] > 0 && p[1] > 0;
  if (spec->family == MARGIN_TABULATED) {
    bool valid =
        spec->knots > 1 && p[SCALE] >= 0 && isfinite(p[SCALE] + p[SHAPE]);
    for (int k = 1; valid && k < spec->knots; k++)
      valid = spec->logits[k] >= spec->logits[k - 1] &&
              spec->values[k] >= spec->values[k - 1] &&
              isfinite(spec->logits[k] - spec->logits[0] + spec->values[k] -
                       spec->values[0]);
    return valid;
  }
  return spec->family != MARGIN_SEMIPARAMETRIC ||
         (spec->knots > 1 && p[TAIL_SHARE] > 0 && p[TAIL_SHARE] < 0.5 &&
          p[LOWER + SCALE] > 0 && p[UPPER + SCALE] > 0);
}

/* A tail's excess at exp(-depth) of its probability. */
static double pareto_excess(const double *tail, double depth) {
  const double shape = tail[SHAPE];
  return tail[SCALE] * (shape == 0 ? depth : expm1(shape * depth) / shape);
}

static double semiparametric(const margin_spec *spec, double logit) {
  const double *p = spec->parameters;
  const double depth = softplus(fabs(logit)) + log(p[TAIL_SHARE]);
  if (depth >= 0)
    return logit < 0 ? p[LOWER + START] - pareto_excess(p + LOWER, depth)
                     : p[UPPER + START] + pareto_excess(p + UPPER, depth);
  /* Hermite's cubic between two knots. */
  const double end = log(1 / p[TAIL_SHARE] - 1),
               width = 2 * end / (spec->knots - 1);
  const double place = (logit + end) / width;
  const int k = (int)fmin(fmax(place, 0), spec->knots - 2);
  const double x = place - k, rise = spec->values[k + 1] - spec->values[k];
  const double bow = (1 - x) * (width * spec->slopes[k] - rise) -
                     x * (width * spec->slopes[k + 1] - rise);
  return spec->values[k] + x * (rise + (1 - x) * bow);
}

static double tabulated(const margin_spec *spec, double logit) {
  const size_t last = (size_t)spec->knots - 1;
  const double *at = spec->logits, *values = spec->values;
  if (!(logit > at[0]))
    return values[0];
  if (logit >= at[last])
    return values[last] +
           (spec->parameters[SCALE] > 0
                ? pareto_excess(spec->parameters, logit - at[last])
                : 0);
  const size_t k = gsl_interp_bsearch(at, logit, 0, last);
  return values[k] +
         (values[k + 1] - values[k]) * (logit - at[k]) / (at[k + 1] - at[k]);
}

void margin_form_quantiles(const margin_spec *spec, double *logit, int count) {
  const double *p = spec->parameters;
  if (spec->family == MARGIN_CUSTOM) {
    spec->custom.apply(&spec->custom, logit, logit, count);
    return;
  }
  for (int i = 0; i < count; i++)
    logit[i] =
        spec->family == MARGIN_PARETO ? p[1] * expm1(softplus(logit[i]) / p[0])
        : spec->family == MARGIN_UNIFORM   ? 1 / (1 + exp(-logit[i]))
        : spec->family == MARGIN_TABULATED ? tabulated(spec, logit[i])
                                           : semiparametric(spec, logit[i]);
}
