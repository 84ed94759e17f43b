/* The kernel behind sobol.h.
 *
 * Owen's scramble flips each digit at random, given the digits before it. With
 * the digits in reverse order, sums and products do just that, as their carries
 * only travel upwards (Laine and Karras 2011; Burley 2020). */
#define vec_words SIMD(vec_words)
#define vec_half_words SIMD(vec_half_words)
#define vec_of_words SIMD(vec_of_words)

typedef uint32_t vec_words __attribute__((vector_size(8 * LANES)));
typedef int32_t vec_half_words __attribute__((vector_size(4 * LANES)));

/* GCC converts whole vectors from version 9 on. */
VEC_INLINE vec vec_of_words(vec_half_words words) {
#if defined(__clang__) || __GNUC__ >= 9
  return __builtin_convertvector(words, vec);
#else
  vec x = {0};
  for (int lane = 0; lane < LANES; lane++)
    x[lane] = words[lane];
  return x;
#endif
}

KERNEL void SIMD(scramble)(double *out, const uint32_t *reversed, uint32_t high,
                           const uint32_t *keys, int count) {
  for (int i = 0; i < count; i += 2 * LANES) {
    vec_words x;
    memcpy(&x, reversed + i, sizeof x);
    x ^= high;
    x ^= x * 0x3d20adeau;
    x += keys[0];
    x *= keys[1] | 1u;
    x ^= x * 0x05526c56u;
    x += keys[2];
    x *= keys[3] | 1u;
    x ^= x * 0x53a22864u;
    x = (x & 0x55555555u) << 1 | (x >> 1 & 0x55555555u);
    x = (x & 0x33333333u) << 2 | (x >> 2 & 0x33333333u);
    x = (x & 0x0f0f0f0fu) << 4 | (x >> 4 & 0x0f0f0f0fu);
    x = (x & 0x00ff00ffu) << 8 | (x >> 8 & 0x00ff00ffu);
    x = x << 16 | x >> 16;
    vec_half_words halves[2];
    memcpy(halves, &x, sizeof x);
    /* Signed words convert fastest, and the sign is one more flipped digit. */
    const double middle = 0.5 + 0x1p-33;
    vec_store(out + i, vec_of_words(halves[0]) * 0x1p-32 + middle);
    vec_store(out + i + LANES, vec_of_words(halves[1]) * 0x1p-32 + middle);
  }
}
