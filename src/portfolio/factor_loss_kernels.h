/* The kernels behind factor_loss.h. */

KERNEL void SIMD(add_stock)(double *total, const double *log_returns,
                            double exposure, double scale, int count) {
  EACH_VECTOR (i, count) {
    const vec x = scale * vec_load(log_returns + i);
    const vec gain = vec_expm1(vec_min(x, vec_all(largest_log_return)));
    vec_store(total + i, vec_load(total + i) - exposure * gain);
  }
}
