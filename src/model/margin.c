#include "model/margin.h"

#include <gsl/gsl_interp.h>
#include <math.h>

#include "model/gh.h"
#include "numeric/logs.h"

static const double normal_df = 1e16;  /* t is then normal to the last digit */
static const double widest_peak = 0.7; /* a first panel's width; it adapts */

static double log_cosh(double y) {
  const double half = sinh(y / 2);
  return log1p(2 * half * half);
}

/* The density of y, where sqrt(df) sinh(y) is Student's t. */
static double student_log_density(void *data, double y) {
  const double *df = data;
  return -*df * log_cosh(y);
}

static status build_student(margin *out, arena *memory, double location,
                            double scale, double df, double depth) {
  if (!(df > 0))
    return STATUS_INVALID;
  df = fmin(df, normal_df);
  const law_density density = {student_log_density, &df, 0, 1 / sqrt(1 + df)};
  *out = (margin){.location = location, .scale = scale * sqrt(df)};
  return law_build(&out->core, memory, &density, depth);
}

/* The density of y, where shape * exp(y) is a gamma variate. */
static double gamma_log_density(void *data, double y) {
  const double *shape = data;
  return *shape * (y - expm1(y));
}

static status build_gamma(margin *out, arena *memory, double shape, double rate,
                          double depth) {
  if (!(shape > 0))
    return STATUS_INVALID;
  const law_density density = {gamma_log_density, &shape, 0,
                               1 / sqrt(1 + shape)};
  *out = (margin){.scale = shape / rate, .stretch = STRETCH_EXP};
  return law_build(&out->core, memory, &density, depth);
}

static double normal_log_density(void *data, double y) {
  const double *sd = data;
  return -pow(y / *sd, 2) / 2;
}

static status build_lognormal(margin *out, arena *memory, double meanlog,
                              double sdlog, double depth) {
  if (!(sdlog > 0))
    return STATUS_INVALID;
  const law_density density = {normal_log_density, &sdlog, 0, sdlog};
  *out = (margin){.scale = exp(meanlog), .stretch = STRETCH_EXP};
  return law_build(&out->core, memory, &density, depth);
}

typedef struct stretched_gh {
  gh_density density;
  double scale;
} stretched_gh;

static double gh_stretched_log_density(void *data, double y) {
  stretched_gh *gh = data;
  const double x = sinh(y);
  return gh_log_kernel(&gh->density, gh->scale * x) + log1p(x * x) / 2;
}

static status build_gh(margin *out, arena *memory, const gh_parameters *p,
                       double depth) {
  if (!gh_valid(p))
    return STATUS_INVALID;
  /* With a large lambda the peak is wider than delta. */
  stretched_gh gh = {.scale = fmax(p->delta, (p->lambda - 0.5) / p->alpha)};
  gh_density_init(&gh.density, p);
  const double mixing = gh_typical_mixing(p);
  const double centre = p->beta * mixing;
  const double width =
      fmin(widest_peak, sqrt(mixing) / hypot(gh.scale, centre));
  const law_density density = {gh_stretched_log_density, &gh,
                               asinh(centre / gh.scale), width};
  *out = (margin){.location = p->mu, .scale = gh.scale};
  return law_build(&out->core, memory, &density, depth);
}

/* A semiparametric margin's parameters: each tail's probability, and then the
 * lower and the upper generalised Pareto tail. */
enum { TAIL_SHARE, LOWER = 1, UPPER = 4 };
enum { START, SCALE, SHAPE };

static bool quantile_form_valid(const margin_spec *spec) {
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
    return values[last] + pareto_excess(spec->parameters, logit - at[last]);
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

margin_spec margin_read(const record *terms) {
  static const char *const families[] = {
      "normal",         "t",       "gh",     "gamma",     "lognormal", "pareto",
      "semiparametric", "uniform", "custom", "tabulated", NULL};
  static const int sizes[] = {2, 3, 5, 2, 2, 2, 7, 0, 0, 3};
  margin_spec spec = {
      .family = (margin_family)record_choice(terms, "family", families)};
  const double *values =
      record_doubles(terms, "parameters", sizes[spec.family]);
  for (int k = 0; values != NULL && k < sizes[spec.family]; k++)
    spec.parameters[k] = values[k];
  if (spec.family == MARGIN_SEMIPARAMETRIC) {
    spec.knots = record_length(terms, "values");
    spec.values = record_doubles(terms, "values", spec.knots);
    spec.slopes = record_doubles(terms, "slopes", spec.knots);
  } else if (spec.family == MARGIN_CUSTOM) {
    spec.custom = record_function(terms, "at_logits", 1, 1);
    spec.rough = record_flag(terms, "rough");
  } else if (spec.family == MARGIN_TABULATED) {
    spec.knots = record_length(terms, "values");
    spec.values = record_doubles(terms, "values", spec.knots);
    spec.logits = record_doubles(terms, "logits", spec.knots);
    spec.rough = record_flag(terms, "rough");
  }
  if (record_find(terms, "stress") != NULL) {
    const double *stress = record_doubles(terms, "stress", 3);
    if (stress != NULL)
      spec.stress = (struct margin_stress){stress[0], stress[1], stress[2]};
  }
  return spec;
}

status margin_build(margin *out, arena *memory, const margin_spec *spec,
                    double depth) {
  const double *p = spec->parameters;
  const double df = spec->family == MARGIN_T ? p[2] : INFINITY;
  switch (spec->family) {
  case MARGIN_NORMAL:
  case MARGIN_T:
    TRY(build_student(out, memory, p[0], p[1], df, depth));
    break;
  case MARGIN_GH:
    TRY(build_gh(out, memory, &(gh_parameters){p[0], p[1], p[2], p[3], p[4]},
                 depth));
    break;
  case MARGIN_GAMMA:
    TRY(build_gamma(out, memory, p[0], p[1], depth));
    break;
  case MARGIN_LOGNORMAL:
    TRY(build_lognormal(out, memory, p[0], p[1], depth));
    break;
  default:
    *out = (margin){.form = spec};
    return quantile_form_valid(spec) ? STATUS_OK : STATUS_INVALID;
  }
  const bool valid =
      isfinite(out->location) && isfinite(out->scale) && out->scale > 0;
  return valid ? STATUS_OK : STATUS_INVALID;
}

status margin_student(margin *out, arena *memory, double df, double depth) {
  return build_student(out, memory, 0, 1, df, depth);
}

void margin_quantiles(const margin *distribution, double *logit, int count) {
  if (distribution->form != NULL) {
    margin_form_quantiles(distribution->form, logit, count);
    return;
  }
  const margin_stretch stretch = distribution->stretch;
  law_quantiles(&distribution->core, logit, count);
  for (int i = 0; i < count; i++) {
    const double y = logit[i];
    const double z = stretch == STRETCH_SINH  ? sinh(y)
                     : stretch == STRETCH_EXP ? exp(y)
                                              : y;
    logit[i] = distribution->location + distribution->scale * z;
  }
}

void margin_logits(const margin *distribution, double *x, int count) {
  const margin_stretch stretch = distribution->stretch;
  for (int i = 0; i < count; i++) {
    const double z = (x[i] - distribution->location) / distribution->scale;
    x[i] = stretch == STRETCH_SINH  ? asinh(z)
           : stretch == STRETCH_EXP ? log(fmax(z, 0))
                                    : z;
  }
  law_logits(&distribution->core, x, count);
}

double margin_quantile(const margin *distribution, double logit) {
  margin_quantiles(distribution, &logit, 1);
  return logit;
}

span margin_span(const margin *distribution, double depth) {
  return (span){margin_quantile(distribution, -depth),
                margin_quantile(distribution, depth)};
}

static status evaluate_quantiles(const void *data, double *t, int count) {
  margin_quantiles(data, table_uniform_logits(t, count), count);
  return STATUS_OK;
}

status margin_table(table *out, arena *memory, const margin *distribution) {
  return table_of_quantiles(out, memory, evaluate_quantiles, distribution);
}

double margin_upper_quantile(const margin *distribution, double tail) {
  return margin_quantile(distribution, log1p(-tail) - log(tail));
}

double margin_upper_tail(const margin *distribution, double x) {
  margin_logits(distribution, &x, 1);
  return 1 / (1 + exp(x));
}
