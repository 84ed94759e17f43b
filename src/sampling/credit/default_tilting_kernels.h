/* The kernels behind default_tilting.h. A tile's padding has multiplicity 0. */

KERNEL void SIMD(add_moments)(double sums[2], const double *logit,
                              const double *amount, const double *multiplicity,
                              double s, int count) {
  vec mean = {0}, variance = {0};
  EACH_VECTOR (i, count) {
    const vec exposure = vec_load(amount + i);
    const vec chance = 1 / (1 + vec_exp(-vec_load(logit + i) - s * exposure));
    const vec term = vec_load(multiplicity + i) * exposure * chance;
    mean += term;
    variance += term * exposure * (1 - chance);
  }
  sums[0] += vec_total(mean);
  sums[1] += vec_total(variance);
}

KERNEL double SIMD(log_normaliser)(const double *logit, const double *amount,
                                   const double *multiplicity, double s,
                                   int count) {
  vec total = {0};
  EACH_VECTOR (i, count) {
    const vec x = vec_load(logit + i) + s * vec_load(amount + i);
    total += vec_load(multiplicity + i) *
             (vec_max(x, (vec){0}) + vec_log(1 + vec_exp(-vec_abs(x))));
  }
  return vec_total(total);
}

KERNEL void SIMD(probabilities)(double *out, const double *logit,
                                const double *amount, double s, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, 1 / (1 + vec_exp(-vec_load(logit + i) -
                                        s * vec_load(amount + i))));
}
