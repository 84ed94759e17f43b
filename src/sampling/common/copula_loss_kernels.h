/* The kernels behind copula_loss.h. */
#include "numeric/table_lookup.h"

/* A risk factor at base + position * speed, and its slope by the position. */
KERNEL void SIMD(map_along)(double *x, double *rise, const table *map,
                            const double *base, double speed,
                            const double *position, int count) {
  const table local = *map;
  uint64_t at[BLOCK_DRAWS] __attribute__((aligned(64)));
  EACH_VECTOR (i, count) {
    const vec t = vec_load(base + i) + speed * vec_load(position + i);
    vec stretch;
    vec_store(x + i, vec_locate(at + i, &local, t, &stretch));
    vec_store(rise + i, speed * stretch);
  }
  EACH_VECTOR (i, count) {
    vec slope;
    vec_store(x + i, vec_table(&local, vec_load(x + i), at + i, &slope));
    vec_store(rise + i, vec_load(rise + i) * slope);
  }
}
