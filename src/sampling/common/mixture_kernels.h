/* The kernel behind mixture.h. */

KERNEL void SIMD(add_density)(double *total, const component *self,
                              const mixture_draws *at, const double *along) {
  const component c = *self;
  const double df = at->mixing == NULL || isinf(at->df) ? 0 : at->df;
  const double precision = 1 / (c.normal_scale * c.normal_scale),
               by_norm = (1 - precision) / 2;
  const double by_mixing = df / 2 * (1 - 1 / (c.mixing_scale * c.mixing_scale));
  const double constant =
      log(c.share) - at->dim * log(c.normal_scale) - df * log(c.mixing_scale);
  const double *norm = at->norm, *mixing = at->mixing;
  const int count = at->count;
  EACH_VECTOR (i, count) {
    const vec s = mixing == NULL ? vec_all(1) : vec_load(mixing + i);
    const vec shift = c.shift + c.shift_by_mixing * s;
    const vec exponent =
        constant + by_mixing * s * s + by_norm * vec_load(norm + i) +
        precision * shift * (c.orientation * vec_load(along + i) - 0.5 * shift);
    vec_add_to(total + i,
               vec_exp(vec_min(exponent, vec_all(LARGEST_EXPONENT))));
  }
}
