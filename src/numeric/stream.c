#include "numeric/stream.h"

#define SIMD_KERNELS "numeric/stream_kernels.h"
#include "numeric/simd_each.h"

/* The output function of Steele, Lea and Flood's SplitMix64. */
static uint64_t mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
  x = (x ^ x >> 27) * 0x94d049bb133111ebu;
  return x ^ x >> 31;
}

uint64_t stream_key(uint64_t key, uint64_t index) {
  return mix(mix(key) + (index + 1) * 0x9e3779b97f4a7c15u);
}

void stream_open(stream *random, uint64_t key) {
  uint64_t index = 0;
  for (int word = 0; word < 4; word++)
    for (int lane = 0; lane < STREAM_LANES; lane++)
      random->state[word][lane] = stream_key(key, index++);
}

void stream_uniforms(stream *random, double *out, int count) {
  SIMD_CALL(uniforms, random, out, block_padded(count));
}

void stream_fork(stream *child, stream *parent) {
  BLOCK_ROW(uniform);
  stream_uniforms(parent, uniform, 1);
  stream_open(child, (uint64_t)(uniform[0] * 0x1p53));
}
