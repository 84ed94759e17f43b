/* Compiles the file SIMD_KERNELS once for each instruction set; see simd.h. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "numeric/block.h"
#include "numeric/simd.h"

#ifdef SIMD_X86
#include <immintrin.h>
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
