/* Streams of pseudo-random numbers, each a pure function of its key. */
#ifndef SISRISK_NUMERIC_STREAM_H
#define SISRISK_NUMERIC_STREAM_H

#include <stdint.h>

/* The same for every instruction set, so that all give the same numbers. */
enum { STREAM_LANES = 8 };

/* Interleaved copies of Blackman and Vigna's xoshiro256++. */
typedef struct stream {
  uint64_t state[4][STREAM_LANES];
} stream;

/* The key of the `index`th child of `key`. */
uint64_t stream_key(uint64_t key, uint64_t index);

void stream_open(stream *random, uint64_t key);

/* Opens a stream on a key that is drawn from another. */
void stream_fork(stream *child, stream *parent);

/* Fills a row with uniforms strictly between 0 and 1, in steps of 2^-52. */
void stream_uniforms(stream *random, double *out, int count);

#endif
