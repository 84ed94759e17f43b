/* The kernel behind additive_loss.c. */

/* The exponential is split over short loops. One long chain of dependent steps
 * would fill the processor's queue, and keep it from working on the next
 * vectors meanwhile. */
KERNEL void SIMD(add_stock)(double *total, double *slope,
                            const double *log_returns, const double *rise,
                            double exposure, double scale, double cap,
                            int count) {
  BLOCK_ROW(gains);
  BLOCK_ROW(powers);
  EACH_VECTOR (i, count) {
    vec power;
    vec_store(
        gains + i,
        vec_exp_reduce(vec_min(scale * vec_load(log_returns + i), vec_all(cap)),
                       &power));
    vec_store(powers + i, power);
  }
  EACH_VECTOR (i, count) {
    const vec power = vec_load(powers + i);
    vec_store(gains + i,
              power * vec_exp_series(vec_load(gains + i)) + (power - 1));
  }
  EACH_VECTOR (i, count)
    vec_add_to(total + i, -exposure * vec_load(gains + i));
  /* Past the cap the loss is flat. A huge slope would pass for a root. */
  EACH_VECTOR (i, slope == NULL ? 0 : count)
    vec_add_to(slope + i, VEC_IF(scale * vec_load(log_returns + i) < cap,
                                 -exposure * scale * vec_load(rise + i) *
                                     (1 + vec_load(gains + i)),
                                 (vec){0}));
}
