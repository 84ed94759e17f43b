/* The kernels behind path_model.c. */

KERNEL void SIMD(add_day)(double *sums, double *variance,
                          const double *first_day, const path_garch *garch,
                          int j, int count) {
  const double unit = 1 / (garch->volatility[j] * garch->volatility[j]),
               mean = garch->mean[j], beta = garch->beta[j];
  const double omega = unit * garch->omega[j], rise = unit * garch->alpha[j],
               fall = rise + unit * garch->gamma[j];
  EACH_VECTOR (i, count) {
    const vec shock = vec_load(first_day + i) - mean,
              now = vec_load(variance + i);
    const vec news =
        VEC_IF(shock < 0, vec_all(fall), vec_all(rise)) * shock * shock;
    vec_add_to(sums + i, mean + vec_sqrt(now) * shock);
    vec_store(variance + i,
              vec_min(omega + now * (news + beta), vec_all(largest_variance)));
  }
}

/* Givens's rotation of a column and a vector, which zeroes the vector's first
 * row. The column shrinks by `decay` first. */
KERNEL void SIMD(rotate)(double *column, double *vector, double decay, int rows,
                         int count) {
  EACH_VECTOR (i, count) {
    const vec a = decay * vec_load(column + i) + least_pivot,
              b = vec_load(vector + i);
    const vec per_length = 1 / vec_sqrt(a * a + b * b), cosine = a * per_length,
              sine = b * per_length;
    for (int j = 0; j < rows; j++) {
      const vec x = decay * vec_load(ROW(column, j) + i),
                y = vec_load(ROW(vector, j) + i);
      vec_store(ROW(column, j) + i, cosine * x + sine * y);
      vec_store(ROW(vector, j) + i, cosine * y - sine * x);
    }
  }
}
