/* Sobol points under Owen's nested scrambling. */
#ifndef SISRISK_NUMERIC_SOBOL_H
#define SISRISK_NUMERIC_SOBOL_H

#include <stdint.h>

#include "numeric/status.h"

enum {
  SOBOL_DIMENSIONS = 40, /* all that GSL has */
  SOBOL_BITS = 16        /* a scramble has at most 2^16 points */
};

/* Reads the direction numbers from GSL, once, when the package loads. */
status sobol_init(void);

/* One coordinate of the points from `first` on, in the scramble `key`. They
 * must not straddle a multiple of BLOCK_DRAWS. */
void sobol_row(double *out, int coordinate, uint64_t key, int first, int count);

#endif
