/* Sobol points under Owen's nested scrambling. */
#ifndef SISRISK_NUMERIC_SOBOL_H
#define SISRISK_NUMERIC_SOBOL_H

#include <stdint.h>

enum {
  SOBOL_DIMENSIONS = 3667, /* of Joe and Kuo (2008) */
  /* Over a few thousand points, some later pairs of coordinates are so
   * correlated that a fitted covariance would follow them. Rounds that fit take
   * the rest at random. */
  SOBOL_FITTING_DIMENSIONS = 12,
  SOBOL_BITS = 16 /* a scramble has at most 2^16 points */
};

/* Works out the direction numbers, once, when the package loads. */
void sobol_init(void);

/* One coordinate of the points from `first` on, in the scramble `key`. They
 * must not straddle a multiple of BLOCK_DRAWS. */
void sobol_row(double *out, int coordinate, uint64_t key, int first, int count);

#endif
