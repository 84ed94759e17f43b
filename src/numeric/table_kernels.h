/* The kernels behind table.h. */
#include "numeric/table_lookup.h"

KERNEL void SIMD(look_up)(double *out, const table *function, const double *t,
                          int count) {
  const table local = *function;
  EACH_VECTOR(i, count) {
    vec_store(out + i, vec_table(&local, vec_load(t + i), NULL));
  }
}

KERNEL void SIMD(quantiles)(double *out, const table *quantile,
                            const double *uniforms, int count) {
  const table local = *quantile;
  EACH_VECTOR(i, count) {
    vec_store(out + i, vec_table_quantile(&local, vec_load(uniforms + i)));
  }
}
