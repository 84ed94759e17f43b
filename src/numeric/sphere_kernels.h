/* The kernels behind sphere.h. */

/* Gives two coordinates their share of the length, which is Beta(1, rest / 2)
 * in its square, and an angle. `length` keeps what is left for the `rest`. */
KERNEL void SIMD(split_off_pair)(double *first, double *second, double *length,
                                 int rest, int count) {
  EACH_VECTOR (i, count) {
    vec radius = vec_load(length + i);
    if (rest > 0) {
      const vec u = vec_load(second + i);
      const vec left = rest == 1   ? 2 * u - 1
                       : rest == 2 ? vec_sqrt(u)
                                   : vec_exp(vec_log(u) * (1.0 / rest));
      vec_store(length + i, radius * left);
      radius *= vec_sqrt(vec_max(1 - left * left, (vec){0}));
    }
    /* The series of a quarter of the angle, doubled twice. */
    const vec x = M_PI_2 * (vec_load(first + i) - 0.5), x2 = x * x;
    vec sum = 1. / 362880 + x2 * (-1. / 39916800 + x2 * (1. / 6227020800));
    sum = -1. / 6 + x2 * (1. / 120 + x2 * (-1. / 5040 + x2 * sum));
    const vec sine = x + x * x2 * sum;
    const vec half_cosine = 1 - 2 * sine * sine,
              half_sine = 2 * sine * vec_sqrt(1 - sine * sine);
    vec_store(first + i, radius * (1 - 2 * half_sine * half_sine));
    vec_store(second + i, radius * 2 * half_sine * half_cosine);
  }
}

KERNEL void SIMD(over_root)(double *out, const double *x, const double *square,
                            int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_load(x + i) / vec_sqrt(vec_load(square + i)));
}
