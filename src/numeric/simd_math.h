/* Vectors of LANES doubles and their elementary functions. Included once for
 * each instruction set, so every name is a macro that adds the set's suffix. */
#define vec SIMD(vec)
#define vec_bits SIMD(vec_bits)
#define vec_load SIMD(vec_load)
#define vec_store SIMD(vec_store)
#define vec_add_to SIMD(vec_add_to)
#define vec_all SIMD(vec_all)
#define vec_select SIMD(vec_select)
#define vec_min SIMD(vec_min)
#define vec_max SIMD(vec_max)
#define vec_abs SIMD(vec_abs)
#define vec_sqrt SIMD(vec_sqrt)
#define vec_total SIMD(vec_total)
#define vec_exp_reduce SIMD(vec_exp_reduce)
#define vec_exp_series SIMD(vec_exp_series)
#define vec_exp SIMD(vec_exp)
#define vec_expm1 SIMD(vec_expm1)
#define vec_log SIMD(vec_log)

/* `yes` in the lanes where a comparison holds, and `no` in the others. */
#define VEC_IF(comparison, yes, no) vec_select((vec_bits)(comparison), yes, no)

#define MANTISSA_BITS 0x000fffffffffffffu
#define BITS_OF_ONE 0x3ff0000000000000u

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES)));

VEC_INLINE vec vec_load(const double *from) {
  vec x;
  memcpy(&x, from, sizeof x);
  return x;
}

VEC_INLINE void vec_store(double *to, vec x) { memcpy(to, &x, sizeof x); }

VEC_INLINE void vec_add_to(double *to, vec x) {
  vec_store(to, vec_load(to) + x);
}

VEC_INLINE vec vec_all(double x) { return x - (vec){0}; }

VEC_INLINE vec vec_select(vec_bits mask, vec yes, vec no) {
  return (vec)((mask & (vec_bits)yes) | (~mask & (vec_bits)no));
}

VEC_INLINE vec vec_abs(vec x) { return (vec)((vec_bits)x & INT64_MAX); }

/* Both extremes give `b` where `a` is NaN. */
#if LANES == 8
VEC_INLINE vec vec_min(vec a, vec b) { return _mm512_min_pd(a, b); }
VEC_INLINE vec vec_max(vec a, vec b) { return _mm512_max_pd(a, b); }
VEC_INLINE vec vec_sqrt(vec x) { return _mm512_sqrt_pd(x); }
#elif LANES == 4
VEC_INLINE vec vec_min(vec a, vec b) { return _mm256_min_pd(a, b); }
VEC_INLINE vec vec_max(vec a, vec b) { return _mm256_max_pd(a, b); }
VEC_INLINE vec vec_sqrt(vec x) { return _mm256_sqrt_pd(x); }
#elif defined(__SSE2__)
VEC_INLINE vec vec_min(vec a, vec b) { return _mm_min_pd(a, b); }
VEC_INLINE vec vec_max(vec a, vec b) { return _mm_max_pd(a, b); }
VEC_INLINE vec vec_sqrt(vec x) { return _mm_sqrt_pd(x); }
#elif defined(__aarch64__)
VEC_INLINE vec vec_min(vec a, vec b) {
  return vbslq_f64(vcltq_f64(a, b), a, b);
}
VEC_INLINE vec vec_max(vec a, vec b) {
  return vbslq_f64(vcgtq_f64(a, b), a, b);
}
VEC_INLINE vec vec_sqrt(vec x) { return vsqrtq_f64(x); }
#else
VEC_INLINE vec vec_min(vec a, vec b) { return VEC_IF(a < b, a, b); }
VEC_INLINE vec vec_max(vec a, vec b) { return VEC_IF(a > b, a, b); }
VEC_INLINE vec vec_sqrt(vec x) { return (vec){sqrt(x[0]), sqrt(x[1])}; }
#endif

VEC_INLINE double vec_total(vec x) {
  double total = x[0];
  for (int lane = 1; lane < LANES; lane++)
    total += x[lane];
  return total;
}

/* Splits exp(x) into power * exp(result). Arguments past
 * the range of doubles are clamped. */
VEC_INLINE vec vec_exp_reduce(vec x, vec *power) {
  const double rounder = 0x1.8p52;
  x = vec_min(vec_max(x, vec_all(-708)), vec_all(708));
  const vec shifted = x * M_LOG2E + rounder;
  *power = (vec)(((vec_bits)shifted << 52) + BITS_OF_ONE);
  return x - (shifted - rounder) * M_LN2;
}

/* exp(r) - 1 for such a result, to a relative 1e-13. */
VEC_INLINE vec vec_exp_series(vec r) {
  const vec r2 = r * r;
  const vec r4 = r2 * r2;
  const vec low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
  const vec middle =
      (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
  const vec high = 1. / 3628800 + r * (1. / 39916800);
  return r + r2 * (low + r4 * (middle + r4 * high));
}

VEC_INLINE vec vec_exp(vec x) {
  vec power;
  const vec rest = vec_exp_series(vec_exp_reduce(x, &power));
  return power * rest + power;
}

VEC_INLINE vec vec_expm1(vec x) {
  vec power;
  const vec rest = vec_exp_series(vec_exp_reduce(x, &power));
  return power * rest + (power - 1);
}

/* For positive x, by the series of 2 atanh((m - 1) / (m + 1)), where m is x
 * scaled by a power of two to lie within a factor sqrt(2) of one. */
VEC_INLINE vec vec_log(vec x) {
  const uint64_t root_half = 0x3fe6a09e667f3bcdu;
  const vec_bits bits = (vec_bits)x + (BITS_OF_ONE - root_half);
  const vec exponent =
      (vec)((bits >> 52) | 0x4330000000000000u) - (0x1p52 + 1023);
  const vec m = (vec)((bits & MANTISSA_BITS) + root_half);
  const vec s = (m - 1) / (m + 1);
  const vec s2 = s * s;
  const vec s4 = s2 * s2;
  const vec low = (2 + s2 * (2. / 3)) + s4 * (2. / 5 + s2 * (2. / 7));
  const vec high = (2. / 9 + s2 * (2. / 11)) +
                   s4 * (2. / 13 + s2 * (2. / 15) + s4 * (2. / 17));
  return exponent * M_LN2 + s * (low + s4 * s4 * high);
}
