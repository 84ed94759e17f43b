/* The kernel behind frailty.h. */

/* Rounds up the number whose log is given. Past 2^50 it is whole already. */
KERNEL void SIMD(round_up)(double *y, int count) {
  EACH_VECTOR (i, count) {
    const vec log_value = vec_load(y + i);
    const vec whole = (vec_exp(log_value) + 0.5 + 0x1p52) - 0x1p52;
    vec_store(y + i, VEC_IF(log_value < 34, vec_log(vec_max(whole, vec_all(1))),
                            log_value));
  }
}
