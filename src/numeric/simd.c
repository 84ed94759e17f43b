#include "numeric/simd.h"

simd_level simd_active = SIMD_PORTABLE;

void simd_select(simd_level widest) {
  simd_level best = SIMD_PORTABLE;
#ifdef SIMD_X86
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    best = SIMD_AVX2;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw"))
    best = SIMD_AVX512;
#endif
  simd_active = best < widest ? best : widest;
}

const char *simd_name(void) {
#if defined(__aarch64__)
  return "NEON";
#elif defined(__SSE2__)
  static const char *const names[] = {"SSE2", "AVX2", "AVX-512"};
  return names[simd_active];
#else
  return "plain C";
#endif
}
