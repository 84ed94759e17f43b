/* The kernels behind option_loss.c. */

/* A price cannot fall below zero. */
KERNEL void SIMD(move_price)(double *price, double *log_price, double spot,
                             int count) {
  EACH_VECTOR (i, count) {
    const vec moved = vec_max(spot + vec_load(price + i), vec_all(TINY));
    vec_store(price + i, moved);
    vec_store(log_price + i, vec_log(moved));
  }
}

KERNEL void SIMD(subtract_option)(double *loss, const double *price,
                                  const double *first, const double *second,
                                  double amount, double strike, int count) {
  EACH_VECTOR (i, count)
    vec_add_to(loss + i, amount * (strike * vec_load(second + i) -
                                   vec_load(price + i) * vec_load(first + i)));
}
