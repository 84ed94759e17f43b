/* The kernels behind line_law.h. */

/* Turns logits and their slopes into upper tails and densities. */
KERNEL void SIMD(tails)(double *tail, double *density, int count) {
  EACH_VECTOR (i, count) {
    const vec odds = vec_exp(vec_load(tail + i));
    const vec above = 1 / (1 + odds);
    vec_store(tail + i, above);
    vec_store(density + i, vec_load(density + i) * above * (above * odds));
  }
}

KERNEL void SIMD(logits)(double *logit, const double *tail, int count) {
  EACH_VECTOR (i, count) {
    const vec above = vec_max(vec_load(tail + i), vec_all(TINY));
    vec_store(logit + i, vec_log(vec_max(1 - above, vec_all(1e-17)) / above));
  }
}
