#include "numeric/normal.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/logs.h"
#include "numeric/rows.h"

static const double far_score = 30; /* Phi is 5e-198, well short of underflow */

table normal_quantile, normal_distribution, normal_logit,
    normal_log_exponential;

static double quantile(double t) {
  return copysign(gsl_cdf_ugaussian_Pinv(0.5 / (1 + fabs(t))), t);
}

static double logit(double z) {
  return log(gsl_cdf_ugaussian_P(z) / gsl_cdf_ugaussian_Q(z));
}

static double log_exponential(double z) { return log_softplus(-logit(z)); }

typedef double (*scalar_function)(double);

static status apply(const void *data, double *t, int count) {
  for (int i = 0; i < count; i++)
    t[i] = (*(const scalar_function *)data)(t[i]);
  return STATUS_OK;
}

status normal_init(arena *memory) {
  scalar_function function = quantile;
  table_source source = {apply, &function, .core = TABLE_UNIFORM_RANGE};
  source.range = source.core;
  TRY(table_build(&normal_quantile, memory, &source));
  source.core = source.range = (span){-far_score, far_score};
  source.fewest_bits = 3; /* for the error that the header states */
  function = logit;
  TRY(table_build(&normal_logit, memory, &source));
  function = log_exponential;
  TRY(table_build(&normal_log_exponential, memory, &source));
  function = gsl_cdf_ugaussian_P;
  source.core = (span){0, 0};
  source.range = (span){-NORMAL_RANGE, NORMAL_RANGE};
  source.lax = true;
  return table_build(&normal_distribution, memory, &source);
}

double normal_score(double x) {
  return copysign(gsl_cdf_ugaussian_Qinv(1 / (1 + exp(fabs(x)))), x);
}

void normal_to_quantiles(double *out, const table *quantile,
                         const double *normals, int count) {
  BLOCK_ROW(t);
  table_row(out, &normal_logit, normals, count);
  for (int i = 0; i < block_padded(count); i++)
    t[i] = fabs(out[i]);
  row_exp(t, t, count);
  for (int i = 0; i < block_padded(count); i++)
    t[i] = copysign(t[i] - 1, out[i]) / 2;
  table_row(out, quantile, t, count);
}

void normal_rows(double *uniforms, int rows, int count) {
  for (int k = 0; k < rows; k++)
    table_quantiles(ROW(uniforms, k), &normal_quantile, ROW(uniforms, k),
                    count);
}
