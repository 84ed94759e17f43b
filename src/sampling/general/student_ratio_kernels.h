/* The kernels behind student_ratio.h. With five degrees of freedom, Student's
 * density is proportional to (1 + y^2 / 5)^-3, which needs no logarithm. */

#define vec_student SIMD(vec_student)

VEC_INLINE vec vec_student(vec x, double centre, double per_scale) {
  const vec y = (x - centre) * per_scale,
            root = 1 / (1 + y * y * (1.0 / STUDENT_DF));
  return root * root * root * (student_peak * per_scale);
}

VEC_INLINE vec SIMD(over_normal)(vec density, vec x) {
  return vec_min(density * vec_exp(0.5 * x * x), vec_all(LARGEST_DENSITY));
}

/* Multiplies by Student's density over the normal one. */
KERNEL void SIMD(times_student)(double *out, const double *along, double centre,
                                double scale, int count) {
  EACH_VECTOR (i, count) {
    const vec x = vec_load(along + i);
    vec_store(out + i,
              SIMD(over_normal)(
                  vec_load(out + i) * vec_student(x, centre, 1 / scale), x));
  }
}

KERNEL void SIMD(add_pair)(double *out, const double *along,
                           const double probability[2], const double centre[2],
                           double scale, double mean, int count) {
  EACH_VECTOR (i, count) {
    const vec x = vec_load(along + i),
              per_normal = SIMD(over_normal)(vec_all(1), x - mean);
    for (int k = 0; k < 2; k++)
      vec_add_to(ROW(out, k) + i, probability[k] *
                                      vec_student(x, centre[k], 1 / scale) *
                                      per_normal);
  }
}
