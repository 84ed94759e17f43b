#include "numeric/normal.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/block.h"

table normal_quantile;

static status evaluate(const void *data, double *t, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    t[i] = copysign(gsl_cdf_ugaussian_Pinv(0.5 / (1 + fabs(t[i]))), t[i]);
  return STATUS_OK;
}

status normal_init(arena *memory) {
  const table_source source = {.evaluate = evaluate,
                               .core = TABLE_UNIFORM_REACH,
                               .reach = TABLE_UNIFORM_REACH};
  return table_build(&normal_quantile, memory, &source);
}

void normal_rows(double *uniforms, int rows, int count) {
  for (int k = 0; k < rows; k++)
    table_quantiles(ROW(uniforms, k), &normal_quantile, ROW(uniforms, k),
                    count);
}
