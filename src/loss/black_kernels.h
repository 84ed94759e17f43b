/* The kernels behind black.c. */

/* A price cannot fall below zero. */
KERNEL void SIMD(move_price)(double *price, double *log_price,
                             const double *change, double spot, int count) {
  EACH_VECTOR (i, count) {
    const vec moved = vec_max(spot + vec_load(change + i), vec_all(TINY));
    vec_store(price + i, moved);
    vec_store(log_price + i, vec_log(moved));
  }
}

/* Black and Scholes's d1 and d2. A put's `total_vol` turns their signs. */
KERNEL void SIMD(distances)(double *first, double *second,
                            const double *log_price, const double *vol,
                            const double *per_vol, double log_strike,
                            double total_vol, int count) {
  const double per_total = 1 / total_vol;
  EACH_VECTOR (i, count) {
    const vec middle = (vec_load(log_price + i) - log_strike) * per_total *
                       vec_load(per_vol + i);
    const vec half = total_vol / 2 * vec_load(vol + i);
    vec_store(first + i, middle + half);
    vec_store(second + i, middle - half);
  }
}

KERNEL void SIMD(add_option)(double *out, const double *price,
                             const double *first, const double *second,
                             double amount, double strike, int count) {
  EACH_VECTOR (i, count)
    vec_add_to(out + i, amount * (vec_load(price + i) * vec_load(first + i) -
                                  strike * vec_load(second + i)));
}
