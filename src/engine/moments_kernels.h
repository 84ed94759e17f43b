/* The kernel behind moments.h. */

/* Subtracts the mean, and sums the squares and fourth powers that remain. */
KERNEL void SIMD(centre)(double *x, double mean, int count, double *second,
                         double *fourth) {
  vec squares = {0}, quartics = {0};
  int i = 0;
  for (; i + LANES <= count; i += LANES) {
    const vec deviation = vec_load(x + i) - mean;
    const vec square = deviation * deviation;
    vec_store(x + i, deviation);
    squares += square;
    quartics += square * square;
  }
  *second = vec_total(squares);
  *fourth = vec_total(quartics);
  for (; i < count; i++) {
    x[i] -= mean;
    const double square = x[i] * x[i];
    *second += square;
    *fourth += square * square;
  }
}
