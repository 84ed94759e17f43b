/* Draws are made in blocks, with one row of numbers for each variable. */
#ifndef SISRISK_NUMERIC_BLOCK_H
#define SISRISK_NUMERIC_BLOCK_H

#include <stdbool.h>
#include <stddef.h>

enum {
  BLOCK_DRAWS = 256, /* a row is 2 kB, so that many fit in the cache */
  /* Kernels round a count up to a multiple of this. What they leave past the
     count is never read as a result. */
  BLOCK_PADDING = 16,
  /* Not a power of two, which would put all rows into the same cache sets. */
  BLOCK_STRIDE = BLOCK_DRAWS + 8
};

#define ROW(rows, index) ((rows) + (size_t)(index)*BLOCK_STRIDE)

#define TINY 1e-300 /* keeps a divisor or a logarithm's argument from 0 */
#define BELOW_ONE (1 - 0x1p-53) /* the largest double below 1 */

typedef struct span {
  double lowest, highest;
} span;

/* A row on the stack. */
#define BLOCK_ROW(name) double name[BLOCK_DRAWS] __attribute__((aligned(64)))
#define BLOCK_ROWS(name, rows)                                                 \
  double name[(rows)*BLOCK_STRIDE] __attribute__((aligned(64)))

/* A function of the user's, from rows to rows. It is for the main thread only,
 * and need not return. */
typedef struct row_function {
  void (*apply)(const struct row_function *self, double *out, const double *in,
                int count);
  void *data;
  int inputs, outputs;
  const double *excused; /* see the block's */
} row_function;

typedef struct workload {
  double cost; /* nanoseconds a draw, roughly, but the same on every machine */
  bool main_thread; /* whether it calls a function of the user's */
} workload;

/* Nanoseconds a draw in a function of the user's, for want of a measurement. */
#define USER_FUNCTION_COST 1000

static inline int block_padded(int count) {
  return (count + BLOCK_PADDING - 1) / BLOCK_PADDING * BLOCK_PADDING;
}

static inline int min_int(int a, int b) { return a < b ? a : b; }
static inline int max_int(int a, int b) { return a > b ? a : b; }

static inline double clamp(double x, double lowest, double highest) {
  return x < lowest ? lowest : x > highest ? highest : x;
}

#endif
