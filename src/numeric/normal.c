#include "numeric/normal.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/logs.h"
#include "numeric/rows.h"

table normal_quantile, normal_distribution, normal_logit,
    normal_log_exponential;

static status quantiles(const void *data, double *t, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    t[i] = copysign(gsl_cdf_ugaussian_Pinv(0.5 / (1 + fabs(t[i]))), t[i]);
  return STATUS_OK;
}

static status probabilities(const void *data, double *t, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    t[i] = gsl_cdf_ugaussian_P(t[i]);
  return STATUS_OK;
}

static status logits(const void *data, double *t, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    t[i] = log(gsl_cdf_ugaussian_P(t[i]) / gsl_cdf_ugaussian_Q(t[i]));
  return STATUS_OK;
}

static status log_exponentials(const void *data, double *t, int count) {
  logits(data, t, count);
  for (int i = 0; i < count; i++)
    t[i] = log_softplus(-t[i]);
  return STATUS_OK;
}

status normal_init(arena *memory) {
  TRY(table_build(&normal_quantile, memory,
                  &(table_source){.evaluate = quantiles,
                                  .core = TABLE_UNIFORM_REACH,
                                  .reach = TABLE_UNIFORM_REACH}));
  TRY(table_build(&normal_distribution, memory,
                  &(table_source){.evaluate = probabilities,
                                  .reach = {-8.5, 8.5},
                                  .lax = true,
                                  .fewest_bits = 3}));
  table_source far = {.evaluate = logits,
                      .core = {-30, 30},
                      .reach = {-30, 30},
                      .fewest_bits = 3};
  TRY(table_build(&normal_logit, memory, &far));
  far.evaluate = log_exponentials;
  return table_build(&normal_log_exponential, memory, &far);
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
