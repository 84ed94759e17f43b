#include "model/line_law.h"

#include "numeric/rows.h"

#define SIMD_KERNELS "model/line_law_kernels.h"
#include "numeric/simd_each.h"

static const double roughest = 2e-8;

static status evaluate_logits(const void *data, double *x, int count) {
  margin_logits(data, x, count);
  return STATUS_OK;
}

static status evaluate_quantiles(const void *data, double *logit, int count) {
  margin_quantiles(data, logit, count);
  return STATUS_OK;
}

status line_law_build(line_law *out, arena *memory,
                      const margin *distribution) {
  const table_source logits = {
      .evaluate = evaluate_logits,
      .data = distribution,
      .core = margin_span(distribution, MARGIN_CORE_DEPTH),
      .reach = margin_span(distribution, MARGIN_FULL_DEPTH)};
  const table_source quantiles = {
      .evaluate = evaluate_quantiles,
      .data = distribution,
      .core = {-MARGIN_CORE_DEPTH, MARGIN_CORE_DEPTH},
      .reach = {-TABLE_UNIFORM_DEPTH, MARGIN_FULL_DEPTH}};
  TRY(table_build(&out->logit, memory, &logits));
  TRY(table_build(&out->quantile, memory, &quantiles));
  out->rough = out->quantile.error > roughest;
  return STATUS_OK;
}

void line_law_tails(const line_law *tables, double *tail, double *density,
                    const double *x, int count) {
  table_row_slope(tail, density, &tables->logit, x, count);
  SIMD_CALL(tails, tail, density, count);
}

void line_law_quantiles(const line_law *tables, double *x, double *weight,
                        const double *tail, int count) {
  SIMD_CALL(logits, x, tail, count);
  if (!tables->rough || weight == NULL) {
    table_row(x, &tables->quantile, x, count);
    return;
  }
  /* The density at x times |dx / dtail|, which is 1 for an exact table. */
  BLOCK_ROW(slope);
  BLOCK_ROW(above);
  BLOCK_ROW(density);
  table_row_slope(x, slope, &tables->quantile, x, count);
  line_law_tails(tables, above, density, x, count);
  for (int i = 0; i < count; i++)
    if (tail[i] > 1e-39 && tail[i] < 1 - 1e-15)
      weight[i] *= density[i] * slope[i] / (tail[i] * (1 - tail[i]));
}
