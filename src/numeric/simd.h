/* The choice of instruction set.
 *
 * A kernel is written once, in a file named *_kernels.h, with the vector types
 * of simd_math.h. A source file defines SIMD_KERNELS as that file's name and
 * includes simd_each.h, which compiles it for every instruction set.
 * SIMD_CALL(name, ...) then calls the version for this processor. */
#ifndef SISRISK_NUMERIC_SIMD_H
#define SISRISK_NUMERIC_SIMD_H

/* The portable kernels have two lanes, which are SSE2's or NEON's where the
 * processor has either. */
typedef enum simd_level { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512 } simd_level;

extern simd_level simd_active;

/* Activates the widest set that the processor has, up to `widest`. */
void simd_select(simd_level widest);
/* As in "AVX2". */
const char *simd_name(void);

#if defined(__x86_64__) && !defined(SISRISK_PORTABLE)
#define SIMD_X86 1
#define SIMD_CALL(name, ...)                                                   \
  (simd_active == SIMD_AVX512 ? name##_avx512                                  \
   : simd_active == SIMD_AVX2 ? name##_avx2                                    \
                              : name##_portable)(__VA_ARGS__)
#else
#define SIMD_CALL(name, ...) name##_portable(__VA_ARGS__)
#endif

#endif
