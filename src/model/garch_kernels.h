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
