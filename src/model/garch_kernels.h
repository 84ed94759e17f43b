/* The kernel behind garch.c. */

/* Turns the variance's derivatives into scores, and each variance into its
 * day's deviance, but for a constant. */
KERNEL void SIMD(score_days)(double *scores, double *variances,
                             const double *shocks, double df, double gap,
                             int count) {
  EACH_VECTOR (i, count) {
    const vec variance = vec_load(variances + i), shock = vec_load(shocks + i);
    const vec square = shock * shock, per_variance = 1 / variance;
    const vec kernel = 1 + square * per_variance * (1 / (df - 2)),
              log_kernel = vec_log(kernel);
    const vec e_weight = (df + 1) / (df - 2) * per_variance / kernel,
              stretch = e_weight * square - 1;
    for (int k = 0; k < GARCH_DF; k++)
      vec_store(ROW(scores, k) + i,
                stretch / 2 * per_variance * vec_load(ROW(scores, k) + i));
    vec_add_to(ROW(scores, GARCH_MEAN) + i, e_weight * shock);
    vec_store(ROW(scores, GARCH_DF) + i,
              (gap - log_kernel + stretch * (1 / (df - 2))) / 2);
    vec_store(variances + i, vec_log(variance) + (df + 1) * log_kernel);
  }
}

/* Minus twice each filter's log-likelihood, but for a constant. */
KERNEL void SIMD(deviances)(double *out, const double *parameters, int filters,
                            const double *x, size_t count, double mean_square) {
  EACH_VECTOR (i, filters) {
    const vec omega = vec_load(ROW(parameters, GARCH_OMEGA) + i),
              alpha = vec_load(ROW(parameters, GARCH_ALPHA) + i),
              gamma = vec_load(ROW(parameters, GARCH_GAMMA) + i),
              beta = vec_load(ROW(parameters, GARCH_BETA) + i),
              df = vec_load(ROW(parameters, GARCH_DF) + i),
              per_df = 1 / (df - 2);
    vec variance = omega + (alpha + gamma / 2 + beta) * mean_square,
        total = {0};
    for (size_t t = 0; t < count;) {
      vec variances = vec_all(1), kernels = vec_all(1);
      for (int k = 0; k < DAYS_A_LOGARITHM && t < count; k++, t++) {
        const double square = x[t] * x[t];
        variances *= variance;
        kernels *= variance + square * per_df;
        variance = omega + (alpha + gamma * (double)(x[t] < 0)) * square +
                   beta * variance;
      }
      total += (df + 1) * vec_log(kernels) - df * vec_log(variances);
    }
    vec_store(out + i, total);
  }
}
