/* The kernels behind given_extreme.h. */

/* The next exponential. `open` is 1 for the draws whose extreme has not been
 * placed yet, and there this one is the extreme with probability `chance`.
 * Otherwise it is the minimum plus an exponential, or an exponential truncated
 * at the maximum. `below` is NULL for a minimum, and else the probability below
 * the maximum. */
KERNEL void SIMD(next_exponential)(double *row, double *open,
                                   const double *extreme, const double *below,
                                   double chance, int count) {
  const double stretch = chance < 1 ? 1 / (1 - chance) : 1;
  EACH_VECTOR (i, count) {
    const vec u = vec_load(row + i), here = chance * vec_load(open + i);
    const vec_bits placed = (vec_bits)(u < here);
    const vec rest = VEC_IF(
        here > 0, vec_min((u - chance) * stretch, vec_all(BELOW_ONE)), u);
    const vec share = below == NULL ? rest : rest * vec_load(below + i);
    const vec other = vec_max(-vec_log(1 - share), share);
    const vec bound = vec_load(extreme + i);
    vec_store(row + i,
              vec_select(placed, bound, below == NULL ? bound + other : other));
    vec_store(open + i, vec_select(placed, (vec){0}, vec_load(open + i)));
  }
}

/* -log(1 - u), by its series where three terms are good to 1e-12. */
KERNEL void SIMD(depths)(double *depth, const double *log_uniform, int count) {
  EACH_VECTOR (i, count) {
    const vec log_u = vec_load(log_uniform + i), u = vec_exp(log_u);
    vec_store(depth + i, VEC_IF(u < 1e-4, u * (1 + u * (0.5 + u / 3)),
                                -vec_log(-vec_expm1(log_u))));
  }
}
