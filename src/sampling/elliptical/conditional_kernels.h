/* The kernel behind conditional_sampler.c. */

/* Given |W|^2, this finds the position's scale and the likelihood ratio of W.
 * `proposal` is the log of the importance density. */
KERNEL void SIMD(weigh)(double *weight, double *scale, const double *norm,
                        const double *proposal, double df, int dim,
                        double constant, int count) {
  const bool normal = df > nearly_normal;
  EACH_VECTOR (i, count) {
    const vec square = vec_load(norm + i), growth = 1 + square * (1 / df);
    const vec exponent = normal
                             ? square * (0.5 + (dim - square / 2) * (0.5 / df))
                             : (df + dim) / 2 * vec_log(growth);
    vec_store(weight + i,
              vec_exp(constant - exponent - vec_load(proposal + i)));
    vec_store(scale + i, vec_sqrt(growth * (1 / (1 + dim / df))));
  }
}
