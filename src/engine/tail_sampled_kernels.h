/* The kernel behind tail_sampled.c. */

/* Adds one point's responses. */
KERNEL void SIMD(exceed)(double *rows, const double *loss, const double *weight,
                         double threshold, int count) {
  const vec zero = {0};
  EACH_VECTOR (i, count) {
    const vec excess = vec_max(vec_load(loss + i) - threshold, zero);
    const vec hit = VEC_IF(excess > 0, vec_load(weight + i), zero);
    vec_add_to(ROW(rows, TAIL_PROBABILITY) + i, hit);
    vec_add_to(ROW(rows, TAIL_EXCESS) + i, hit * excess);
    vec_add_to(ROW(rows, TAIL_SQUARE) + i, hit * excess * excess);
  }
}
