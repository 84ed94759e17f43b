/* The kernels behind factor_loss.h. */
#include "numeric/table_lookup.h"

KERNEL void SIMD(add_stock)(double *total, const table *map, double exposure,
                            double scale, const double *variates, int count) {
  const table local = *map;
  EACH_VECTOR(i, count) {
    const vec x = scale * vec_table(&local, vec_load(variates + i), NULL);
    const vec gain = vec_expm1(vec_min(x, vec_all(largest_log_return)));
    vec_store(total + i, vec_load(total + i) - exposure * gain);
  }
}
