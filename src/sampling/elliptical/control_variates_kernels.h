/* The kernel behind control_variates.c. */

KERNEL void SIMD(draw)(const control_variates *self, double *out,
                       const double *base, const double *norm, int count) {
  BLOCK_ROW(shrink);
  BLOCK_ROW(per_length);
  EACH_VECTOR (i, count) {
    const vec per_square = 1 / (self->df + vec_load(norm + i)),
              s = self->df * per_square;
    vec_store(shrink + i, s);
    vec_store(per_length + i, vec_sqrt(per_square));
    vec term = vec_all(1);
    for (int k = 0; k <= RADIAL; k++, term *= s)
      vec_store(ROW(out, k) + i, term - self->means[k]);
  }
  const double *means = self->means + 1 + RADIAL;
  for (int j = 0; j < self->assets; j++) {
    double *rows = ROW(out, 1 + RADIAL + j * POWERS * SHRINKS);
    const double centre = self->centre[j], per_sd = self->per_sd[j];
    EACH_VECTOR (i, count) {
      const vec u = (vec_load(ROW(base, j) + i) - centre) * per_sd *
                    vec_load(per_length + i);
      const vec s = vec_load(shrink + i);
      vec power = u;
#pragma GCC unroll 8
      for (int p = 0; p < POWERS; p++, power *= u) {
        vec term = power;
#pragma GCC unroll 4
        for (int k = p * SHRINKS; k < (p + 1) * SHRINKS; k++, term *= s)
          vec_store(ROW(rows, k) + i, term - means[k]);
      }
    }
  }
}
