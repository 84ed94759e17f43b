/* The kernel behind stock_loss.c. */

KERNEL void SIMD(add_stock)(double *total, double *slope,
                            const double *log_returns, const double *rise,
                            double exposure, double scale, double cap,
                            int count) {
  EACH_VECTOR (i, count) {
    const vec x = scale * vec_load(log_returns + i);
    const vec gain = vec_expm1(vec_min(x, vec_all(cap)));
    vec_add_to(total + i, -exposure * gain);
    /* Past the cap the loss is flat. A huge slope would pass for a root. */
    if (slope != NULL)
      vec_add_to(slope + i,
                 VEC_IF(x < cap,
                        -exposure * scale * vec_load(rise + i) * (1 + gain),
                        (vec){0}));
  }
}
