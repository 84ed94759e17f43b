/* The kernel behind shift_sampler.h. */

/* Adds a component's share times its density, over the model's density. */
KERNEL void SIMD(add_density)(double *total, const component *member,
                              const double *divisor, const double *along,
                              const double *norm, int count) {
  const component c = *member;
  EACH_VECTOR (i, count) {
    const vec s = vec_load(divisor + i);
    const vec shift = c.shift + c.shift_by_divisor * s;
    const vec exponent = c.constant + c.by_divisor * s * s +
                         c.by_norm * vec_load(norm + i) +
                         shift * (c.sign * vec_load(along + i) - 0.5 * shift);
    vec_store(total + i,
              vec_load(total + i) + vec_exp(vec_min(exponent, vec_all(600))));
  }
}
