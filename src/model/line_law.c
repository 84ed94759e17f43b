#include "model/line_law.h"

#include "numeric/rows.h"

#define SIMD_KERNELS "model/line_law_kernels.h"
#include "numeric/simd_each.h"

static const double roughest = 2e-8; /* four times a table's usual tolerance */
/* The tail probabilities that both tables cover. */
static const double least_tail = 1e-39, most_tail = 1 - 1e-15;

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
  table_source source = {.evaluate = evaluate_logits, .data = distribution};
  source.core = margin_span(distribution, MARGIN_CORE_DEPTH);
  source.range = margin_span(distribution, MARGIN_FULL_DEPTH);
  TRY(table_build(&out->logit, memory, &source));
  source.evaluate = evaluate_quantiles;
  source.core = (span){-MARGIN_CORE_DEPTH, MARGIN_CORE_DEPTH};
  source.range = (span){-TABLE_UNIFORM_DEPTH, MARGIN_FULL_DEPTH};
  TRY(table_build(&out->quantile, memory, &source));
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
    if (tail[i] > least_tail && tail[i] < most_tail)
      weight[i] *= density[i] * slope[i] / (tail[i] * (1 - tail[i]));
}
