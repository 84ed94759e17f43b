/* Vector look-ups in a table, for the kernels of any module.
 *
 * Locate a whole row before evaluating it. Reading the lanes of a vector that
 * was only just stored stalls the processor, and doubles the time. */
#define vec_gather_pieces SIMD(vec_gather_pieces)
#define vec_table SIMD(vec_table)
#define vec_table_size SIMD(vec_table_size)
#define vec_locate SIMD(vec_locate)

/* Loads each lane's piece and transposes, so that c[k] holds the coefficients
 * of power k. That is several times faster than gather instructions. */
VEC_INLINE void vec_gather_pieces(vec c[TABLE_TERMS], const double *pieces,
                                  const uint64_t *at) {
#if LANES == 8
#pragma GCC unroll 2
  for (int k = 0; k < TABLE_TERMS; k += 4) {
    vec half[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
      const int lane = i + (i & 2);
      half[i] = _mm512_insertf64x4(
          _mm512_castpd256_pd512(_mm256_load_pd(pieces + at[lane] + k)),
          _mm256_load_pd(pieces + at[lane + 2] + k), 1);
    }
    const vec even_low = _mm512_unpacklo_pd(half[0], half[1]);
    const vec odd_low = _mm512_unpackhi_pd(half[0], half[1]);
    const vec even_high = _mm512_unpacklo_pd(half[2], half[3]);
    const vec odd_high = _mm512_unpackhi_pd(half[2], half[3]);
    c[k] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
    c[k + 1] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
    c[k + 2] = _mm512_shuffle_f64x2(even_low, even_high, 0xdd);
    c[k + 3] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xdd);
  }
#elif LANES == 4
/* GCC has _mm256_loadu2_m128d() for this only from version 10 on. */
#define LOAD_HALVES(low, high)                                                 \
  _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)),              \
                       _mm_loadu_pd(high), 1)
#pragma GCC unroll 4
  for (int k = 0; k < TABLE_TERMS; k += 2) {
    const vec a = LOAD_HALVES(pieces + at[0] + k, pieces + at[2] + k);
    const vec b = LOAD_HALVES(pieces + at[1] + k, pieces + at[3] + k);
    c[k] = _mm256_unpacklo_pd(a, b);
    c[k + 1] = _mm256_unpackhi_pd(a, b);
  }
#else
#pragma GCC unroll 4
  for (int k = 0; k < TABLE_TERMS; k += 2) {
    const vec a = vec_load(pieces + at[0] + k),
              b = vec_load(pieces + at[1] + k);
    c[k] = (vec){a[0], b[0]};
    c[k + 1] = (vec){a[1], b[1]};
  }
#endif
}

VEC_INLINE vec_bits vec_table_size(const table *function, vec t) {
  const vec inside = vec_min(vec_max(t, vec_all(function->lowest)),
                             vec_all(function->highest));
  return (vec_bits)(1 + vec_abs(inside));
}

/* Notes where the pieces for t are. Returns the places within them, from -1 to
 * 1, and unless `stretch` is NULL their derivative. */
VEC_INLINE vec vec_locate(uint64_t *at, const table *function, vec t,
                          vec *stretch) {
  const vec_bits negative = (vec_bits)t >> 63,
                 size = vec_table_size(function, t);
  const vec_bits piece = (size - BITS_OF_ONE) >> (52 - function->bits);
  const vec_bits offset = (2 * piece + negative) * TABLE_TERMS;
  memcpy(at, &offset, sizeof offset);
  /* It is plus or minus 2^(bits + 1 - octave). */
  const uint64_t top = (uint64_t)(2 * 1023 + function->bits + 1) << 52;
  if (stretch != NULL)
    *stretch = (vec)((top - (size & ~MANTISSA_BITS)) | negative << 63);
  return 2 * (vec)(((size << function->bits) & MANTISSA_BITS) | BITS_OF_ONE) -
         3;
}

/* The function at such places and, unless `slope` is NULL, its derivative by
 * them. */
VEC_INLINE vec vec_table(const table *function, vec x, const uint64_t *at,
                         vec *slope) {
  const vec x2 = x * x;
  vec c[TABLE_TERMS];
  vec_gather_pieces(c, function->coefficients, at);
  const vec terms[4] = {c[0] + x * c[1], c[2] + x * c[3], c[4] + x * c[5],
                        c[6] + x * c[7]};
  if (slope != NULL) {
    const vec odd = c[1] + x2 * (c[3] + x2 * (c[5] + x2 * c[7]));
    const vec paired = terms[1] + x2 * (2 * terms[2] + x2 * (3 * terms[3]));
    *slope = odd + 2 * x * paired;
  }
  return (terms[0] + x2 * terms[1]) + x2 * x2 * (terms[2] + x2 * terms[3]);
}
