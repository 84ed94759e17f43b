#include "numeric/sobol.h"

#include <gsl/gsl_qrng.h>

#include "numeric/stream.h"

#define SIMD_KERNELS "numeric/sobol_kernels.h"
#include "numeric/simd_each.h"

/* Both hold digits in reverse order. A point is the exclusive or of the
 * directions of its index's bits. */
static uint32_t directions[SOBOL_DIMENSIONS][SOBOL_BITS];
static uint32_t first_block[SOBOL_DIMENSIONS][BLOCK_DRAWS + BLOCK_PADDING];

static uint32_t reversed_digits(double x) {
  uint32_t digits = 0;
  for (int bit = 0; bit < SOBOL_BITS; bit++)
    digits |= ((uint32_t)ldexp(x, bit + 1) & 1u) << bit;
  return digits;
}

static uint32_t point(int coordinate, int index) {
  uint32_t digits = 0;
  for (int bit = 0; index >> bit != 0; bit++)
    if (index >> bit & 1)
      digits ^= directions[coordinate][bit];
  return digits;
}

status sobol_init(void) {
  gsl_qrng *generator = gsl_qrng_alloc(gsl_qrng_sobol, SOBOL_DIMENSIONS);
  if (generator == NULL)
    return STATUS_NO_MEMORY;
  /* GSL counts in Gray code from 1, so point 2^(k + 1) - 1 is direction k. */
  int bit = 0;
  for (int index = 1; bit < SOBOL_BITS; index++) {
    double x[SOBOL_DIMENSIONS];
    gsl_qrng_get(generator, x);
    if (index == (2 << bit) - 1) {
      for (int k = 0; k < SOBOL_DIMENSIONS; k++)
        directions[k][bit] = reversed_digits(x[k]);
      bit++;
    }
  }
  gsl_qrng_free(generator);
  for (int k = 0; k < SOBOL_DIMENSIONS; k++)
    for (int index = 0; index < BLOCK_DRAWS; index++)
      first_block[k][index] = point(k, index);
  return STATUS_OK;
}

void sobol_row(double *out, int coordinate, uint64_t key, int first,
               int count) {
  const uint64_t one = stream_key(key, 2 * (uint64_t)coordinate);
  const uint64_t two = stream_key(key, 2 * (uint64_t)coordinate + 1);
  const uint32_t keys[4] = {(uint32_t)one, (uint32_t)(one >> 32), (uint32_t)two,
                            (uint32_t)(two >> 32)};
  const int within = first % BLOCK_DRAWS;
  SIMD_CALL(scramble, out, first_block[coordinate] + within,
            point(coordinate, first - within), keys, block_padded(count));
}
