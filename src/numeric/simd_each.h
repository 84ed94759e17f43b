/* Compiles the file SIMD_KERNELS once for each instruction set; see simd.h. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "numeric/block.h"
#include "numeric/simd.h"

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* On Windows, GCC spills wide vectors to a stack that it has not aligned for
 * them. So the assembler turns every aligned move into an unaligned one, which
 * is as fast. */
#if defined(SIMD_X86) && defined(_WIN32) && !defined(__clang__)
#define SIMD_UNALIGN(aligned, unaligned)                                       \
  __asm__(".ifndef sisrisk_" aligned "\n.set sisrisk_" aligned ", 1\n"         \
          ".macro " aligned " operands:vararg\n" unaligned " \\operands\n"     \
          ".endm\n.endif");
SIMD_UNALIGN("vmovapd", "vmovupd")
SIMD_UNALIGN("vmovaps", "vmovups")
SIMD_UNALIGN("vmovdqa", "vmovdqu")
SIMD_UNALIGN("vmovdqa32", "vmovdqu32")
SIMD_UNALIGN("vmovdqa64", "vmovdqu64")
#endif

#define KERNEL static SIMD_TARGET
#define VEC_INLINE                                                             \
  static inline __attribute__((always_inline, unused)) SIMD_TARGET
/* NOLINTNEXTLINE(bugprone-macro-parentheses): `i` is declared here */
#define EACH_VECTOR(i, count) for (int i = 0; i < (count); i += LANES)

#define LANES 2
#define SIMD(name) name##_portable
#define SIMD_TARGET
#include "numeric/simd_math.h"
#include SIMD_KERNELS
#undef LANES
#undef SIMD
#undef SIMD_TARGET

#ifdef SIMD_X86
#define LANES 4
#define SIMD(name) name##_avx2
#define SIMD_TARGET __attribute__((target("avx2,fma")))
#include "numeric/simd_math.h"
#include SIMD_KERNELS
#undef LANES
#undef SIMD
#undef SIMD_TARGET

#define LANES 8
#define SIMD(name) name##_avx512
#define SIMD_TARGET __attribute__((target("avx512f,avx512dq,avx512bw,fma")))
#include "numeric/simd_math.h"
#include SIMD_KERNELS
#undef LANES
#undef SIMD
#undef SIMD_TARGET
#endif
