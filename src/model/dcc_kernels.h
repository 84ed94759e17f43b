/* The kernel behind dcc_pair_likelihood(). */

/* Multiplies in a day's determinants and its t kernels, or under the normal
 * copula adds its distances. Then it updates each pair's Q. */
KERNEL void SIMD(add_day)(double *rows, const dcc *model, int count) {
  const double alpha = model->alpha, beta = model->beta,
               rest = 1 - alpha - beta, per_df = 1 / model->df;
  EACH_VECTOR (i, count) {
    vec at[PAIR_ROWS];
#pragma GCC unroll 16
    for (int k = 0; k < PAIR_ROWS; k++)
      at[k] = vec_load(ROW(rows, k) + i);
    const vec r = at[SCORES], s = at[SCORES + 1], x = at[VARIATES],
              y = at[VARIATES + 1];
    const vec rho = at[Q12] / vec_sqrt(at[Q11] * at[Q22]),
              determinant = 1 - rho * rho,
              distance = (x * x - 2 * rho * x * y + y * y) / determinant;
    const vec next[] = {rest + alpha * r * r + beta * at[Q11],
                        rest + alpha * s * s + beta * at[Q22],
                        rest * at[TARGET] + alpha * r * s + beta * at[Q12],
                        at[DETERMINANTS] * determinant,
                        per_df > 0 ? at[KERNELS] * (1 + distance * per_df)
                                   : at[KERNELS] + distance};
#pragma GCC unroll 8
    for (int k = Q11; k < PAIR_ROWS; k++)
      vec_store(ROW(rows, k) + i, VEC_IF(at[KNOWN] > 0, next[k - Q11], at[k]));
  }
}
