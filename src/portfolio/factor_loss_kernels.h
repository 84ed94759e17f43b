/* The kernels behind factor_loss.h. */
#include "numeric/table_lookup.h"

KERNEL void SIMD(add_stock)(double *total, const double *log_returns,
                            double exposure, double scale, int count) {
  EACH_VECTOR (i, count) {
    const vec x = scale * vec_load(log_returns + i);
    const vec gain = vec_expm1(vec_min(x, vec_all(largest_log_return)));
    vec_add_to(total + i, -exposure * gain);
  }
}

KERNEL void SIMD(add_stock_slope)(double *total, double *slope,
                                  const double *log_returns, const double *rise,
                                  double exposure, double scale, double pace,
                                  int count) {
  const double factor = -exposure * scale * pace;
  EACH_VECTOR (i, count) {
    const vec x = scale * vec_load(log_returns + i);
    const vec gain = vec_expm1(vec_min(x, vec_all(largest_log_return)));
    vec_add_to(total + i, -exposure * gain);
    /* Past the cap the loss is flat. A huge slope would pass for a root. */
    vec_add_to(slope + i,
               VEC_IF(x < largest_log_return,
                      factor * vec_load(rise + i) * (1 + gain), (vec){0}));
  }
}

/* A risk factor at base + position * pace, and its slope by the variate. */
KERNEL void SIMD(map_along)(double *x, double *rise, const table *map,
                            const double *base, double pace,
                            const double *position, int count) {
  const table local = *map;
  uint64_t at[BLOCK_DRAWS] __attribute__((aligned(64)));
  EACH_VECTOR (i, count) {
    const vec t = vec_load(base + i) + pace * vec_load(position + i);
    vec_store(x + i, t);
    vec_locate(at + i, &local, t);
  }
  EACH_VECTOR (i, count) {
    vec slope;
    vec_store(x + i, vec_table(&local, vec_load(x + i), at + i, &slope));
    vec_store(rise + i, slope);
  }
}
