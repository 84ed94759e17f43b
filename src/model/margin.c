#include "model/margin.h"

#include <math.h>

#include "model/gh.h"
#include "model/quantile_forms.h"
#include "numeric/normal.h"

static const double normal_df = 1e16;  /* t is then normal to the last digit */
static const double widest_peak = 0.7; /* a first panel's width; it adapts */

/* A larger df would magnify the rounding of the vector functions. */
static const double most_df_by_rows = 100;

static double log_cosh(double y) {
  const double half = sinh(y / 2);
  return log1p(2 * half * half);
}

/* The density of y, where sqrt(df) sinh(y) is Student's t. */
static double student_log_density(void *data, double y) {
  const double *df = data;
  return -*df * log_cosh(y);
}

/* Rows of sinh(y) and log(cosh(y)), to an absolute error of about 1e-15. */
static void hyperbolic_rows(double *sine, double *log_cosine, const double *y,
                            int count) {
  double up[BLOCK_PADDING], down[BLOCK_PADDING];
  row_exp(up, y, count);
  row_invert(down, up, count);
  for (int k = 0; k < BLOCK_PADDING; k++) {
    sine[k] = (up[k] - down[k]) / 2;
    log_cosine[k] = (up[k] + down[k]) / 2;
  }
  row_log(log_cosine, log_cosine, count);
}

static void student_log_densities(void *data, double *y, int count) {
  const double *df = data;
  double sine[BLOCK_PADDING];
  hyperbolic_rows(sine, y, y, count);
  row_affine(y, -*df, y, 0, count);
}

static status build_student(margin *out, arena *memory, double location,
                            double scale, double df, double depth) {
  if (!(df > 0))
    return STATUS_INVALID;
  df = fmin(df, normal_df);
  const law_density density = {student_log_density, &df, 0, 1 / sqrt(1 + df),
                               df < most_df_by_rows ? student_log_densities
                                                    : NULL};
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
                               .width = 1 / sqrt(1 + shape)};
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
  const law_density density = {normal_log_density, &sdlog, 0, .width = sdlog};
  *out = (margin){.scale = exp(meanlog), .stretch = STRETCH_EXP};
  return law_build(&out->core, memory, &density, depth);
}

typedef struct stretched_gh {
  gh_density density;
  double scale;
} stretched_gh;

static void gh_stretched_log_densities(void *data, double *y, int count) {
  stretched_gh *gh = data;
  double x[BLOCK_PADDING], log_stretch[BLOCK_PADDING];
  hyperbolic_rows(x, log_stretch, y, count);
  row_affine(x, gh->scale, x, 0, count);
  gh_log_kernels(&gh->density, y, x, count);
  row_add(y, 1, log_stretch, count);
}

static status build_gh(margin *out, arena *memory, const gh_parameters *p,
                       double depth) {
  if (!gh_valid(p) && !gh_is_skewed_t(p))
    return STATUS_INVALID;
  /* With a large lambda the peak is wider than delta. */
  stretched_gh gh = {.scale = fmax(p->delta, (p->lambda - 0.5) / p->alpha)};
  gh_density_init(&gh.density, p);
  const double mixing = gh_typical_mixing(p);
  const double centre = p->beta * mixing;
  const double width =
      fmin(widest_peak, sqrt(mixing) / hypot(gh.scale, centre));
  const law_density density = {NULL, &gh, asinh(centre / gh.scale), width,
                               gh_stretched_log_densities};
  *out = (margin){.location = p->mu, .scale = gh.scale};
  return law_build(&out->core, memory, &density, depth);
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
    return margin_form_valid(spec) ? STATUS_OK : STATUS_INVALID;
  }
  const bool valid =
      isfinite(out->location) && isfinite(out->scale) && out->scale > 0;
  return valid ? STATUS_OK : STATUS_INVALID;
}

status margin_student(margin *out, arena *memory, double df, double depth) {
  return build_student(out, memory, 0, 1, df, depth);
}

/* Away from 0 these lose nothing, and take a third of the library's time. */
static double quick_sinh(double y) {
  const double up = exp(y);
  return fabs(y) < 0.1 || fabs(y) > 700 ? sinh(y) : (up - 1 / up) / 2;
}

static double quick_asinh(double z) {
  return fabs(z) < 0.1 || fabs(z) > 1e150
             ? asinh(z)
             : copysign(log(fabs(z) + sqrt(1 + z * z)), z);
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
    const double z = stretch == STRETCH_SINH  ? quick_sinh(y)
                     : stretch == STRETCH_EXP ? exp(y)
                                              : y;
    logit[i] = distribution->location + distribution->scale * z;
  }
}

void margin_logits(const margin *distribution, double *x, int count) {
  const margin_stretch stretch = distribution->stretch;
  for (int i = 0; i < count; i++) {
    const double z = (x[i] - distribution->location) / distribution->scale;
    x[i] = stretch == STRETCH_SINH  ? quick_asinh(z)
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

typedef struct scored_margin {
  const margin *distribution;
  double (*finish)(double);
} scored_margin;

static status evaluate_at_scores(const void *data, double *z, int count) {
  const scored_margin *source = data;
  for (int i = 0; i < count; i++)
    z[i] = table_at(&normal_logit, z[i]);
  margin_quantiles(source->distribution, z, count);
  for (int i = 0; source->finish != NULL && i < count; i++)
    z[i] = source->finish(z[i]);
  return STATUS_OK;
}

status margin_score_table(table *out, arena *memory, const margin *distribution,
                          double (*finish)(double), double negligible) {
  const table_source source = {.evaluate = evaluate_at_scores,
                               .data = &(scored_margin){distribution, finish},
                               .core = {-MARGIN_CORE_SCORE, MARGIN_CORE_SCORE},
                               .range = {-MARGIN_FULL_SCORE, MARGIN_FULL_SCORE},
                               .lax = true,
                               .negligible = negligible};
  return table_build(out, memory, &source);
}
