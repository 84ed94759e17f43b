/* The kernels behind table.h. */
#include "numeric/table_lookup.h"

KERNEL void SIMD(look_up)(double *out, double *slope, const table *function,
                          const double *t, int count) {
  const table local = *function;
  uint64_t at[BLOCK_DRAWS] __attribute__((aligned(64)));
  if (slope == NULL) {
    EACH_VECTOR (i, count)
      vec_store(out + i, vec_locate(at + i, &local, vec_load(t + i), NULL));
    EACH_VECTOR (i, count)
      vec_store(out + i, vec_table(&local, vec_load(out + i), at + i, NULL));
    return;
  }
  EACH_VECTOR (i, count) {
    vec stretch;
    vec_store(out + i, vec_locate(at + i, &local, vec_load(t + i), &stretch));
    vec_store(slope + i, stretch);
  }
  EACH_VECTOR (i, count) {
    vec rise;
    vec_store(out + i, vec_table(&local, vec_load(out + i), at + i, &rise));
    vec_store(slope + i, rise * vec_load(slope + i));
  }
}

KERNEL void SIMD(stretch)(double *t, const double *uniforms, int count) {
  EACH_VECTOR (i, count) {
    const vec u = vec_load(uniforms + i);
    vec_store(t + i, (u - 0.5) / vec_min(u, 1 - u));
  }
}
