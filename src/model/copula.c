#include "model/copula.h"

#include <float.h>
#include <math.h>

#include "numeric/logs.h"

/* Past this the t copula is the normal one to the accuracy of the tables. */
static const double largest_df = 1e10;
static const double rounding = 1e-8; /* allowed in a given correlation */
static const double negligible_log =
    1e-9; /* in log S, which passes through 0 */

copula_spec copula_read(const record *terms) {
  enum { INDEPENDENT, CUSTOM, NORMAL, STUDENT, ARCHIMEDEAN };
  static const char *const families[] = {
      "independent", "custom", "normal", "t",   "gumbel",
      "clayton",     "frank",  "joe",    "amh", NULL};
  const int family = record_choice(terms, "family", families);
  const bool any_size = family < ARCHIMEDEAN && family != CUSTOM;
  copula_spec spec = {
      .dim = record_int(terms, "dim", 1, any_size ? MOST_ASSETS : MOST_DENSE),
      .independent = family < NORMAL,
      .df = INFINITY,
      .archimedean = family >= ARCHIMEDEAN,
      .custom = family == CUSTOM};
  const record *parameters =
      family < NORMAL ? terms : record_child(terms, "parameters");
  if (spec.archimedean) {
    spec.family = (generator_family)(family - ARCHIMEDEAN);
    spec.theta = record_double(parameters, "theta");
    spec.survival = record_flag(parameters, "survival");
  } else if (family >= NORMAL) {
    spec.correlation = covariance_read(parameters, "corr", spec.dim);
  }
  if (spec.archimedean && record_find(terms, "given") != NULL) {
    spec.given = record_length(terms, "given");
    spec.given_logits = record_doubles(terms, "given", spec.given);
  }
  if (family == STUDENT)
    spec.df = record_double(parameters, "df");
  return spec;
}

/* The identity is a factor model without factors. */
static status factorise(copula *out, arena *memory) {
  covariance *correlation = &out->correlation;
  if (out->independent)
    *correlation = covariance_new(memory, &(covariance){.dim = out->dim}, 0);
  TRY(arena_status(memory));
  for (int j = 0; j < out->dim; j++) {
    if (out->independent)
      covariance_add_diagonal(correlation, j, 1);
    if (!(fabs(covariance_diagonal(correlation, j) - 1) <= rounding))
      return STATUS_INVALID;
  }
  return covariance_root(&out->factor, memory, correlation);
}

static status evaluate_mixing(const void *data, double *t, int count) {
  margin_quantiles(data, table_uniform_logits(t, count), count);
  for (int i = 0; i < count; i++)
    t[i] = sqrt(t[i]);
  return STATUS_OK;
}

status copula_mixing_table(table *out, arena *memory, double df) {
  const margin_spec spec = {MARGIN_GAMMA, .parameters = {df / 2, df / 2}};
  margin square;
  TRY(margin_build(&square, memory, &spec, TABLE_UNIFORM_DEPTH));
  return table_of_quantiles(out, memory, evaluate_mixing, &square);
}

void copula_condition(copula *joint, const double *logits, int count) {
  joint->given = count;
  joint->log_given_sum = -INFINITY;
  for (int k = 0; k < count; k++)
    joint->log_given_sum = log_add(
        joint->log_given_sum,
        generator_variate(&joint->psi, (joint->survival ? -1 : 1) * logits[k]));
}

status copula_build(copula *out, arena *memory, const copula_spec *spec) {
  if (spec->archimedean) {
    *out = (copula){
        .dim = spec->dim, .archimedean = true, .survival = spec->survival};
    if (spec->given > MOST_DENSE)
      return STATUS_INVALID;
    TRY(generator_build(&out->psi, memory, spec->family, spec->theta,
                        spec->dim + spec->given));
    copula_condition(out, spec->given_logits, spec->given);
    return STATUS_OK;
  }
  *out = (copula){.dim = spec->dim,
                  .df = spec->df > largest_df ? INFINITY : spec->df,
                  .correlation = spec->correlation,
                  .independent = spec->independent};
  TRY(factorise(out, memory));
  return margin_student(&out->variate, memory, out->df, MARGIN_SPARE_DEPTH);
}

void copula_logits(const copula *joint, double *variates, int count) {
  if (!joint->archimedean) {
    margin_logits(&joint->variate, variates, count);
    return;
  }
  for (int i = 0; i < count; i++)
    variates[i] = (joint->survival ? -1 : 1) *
                  clamp(generator_logit(&joint->psi, variates[i]),
                        -MARGIN_SPARE_DEPTH, MARGIN_SPARE_DEPTH);
}

span copula_span(const copula *joint, double depth) {
  if (!joint->archimedean)
    return margin_span(&joint->variate, depth);
  return (span){fmin(generator_variate(&joint->psi, depth), 0),
                fmax(generator_variate(&joint->psi, -depth), 0)};
}

double copula_conditional_scale(const copula *joint, double radius) {
  const double df = joint->df;
  return isinf(df) ? 1 : hypot(sqrt(df), radius) / sqrt(df + 1);
}

static double log_multiplier(double squared_mixing) {
  return -log(fmax(squared_mixing, DBL_MIN)) / 2;
}

status copula_multiplier_table(table *out, arena *memory, double df) {
  if (isinf(df))
    return STATUS_OK;
  const margin_spec spec = {MARGIN_GAMMA, .parameters = {df / 2, df / 2}};
  margin square;
  TRY(margin_build(&square, memory, &spec, MARGIN_SPARE_DEPTH));
  return margin_score_table(out, memory, &square, log_multiplier,
                            negligible_log);
}

void copula_correlate(const copula *joint, double *out, const double *normals,
                      int count) {
  rows_transform(out, &joint->factor, normals, count);
}
