#include "numeric/sobol.h"

#include "numeric/stream.h"

#define SIMD_KERNELS "numeric/sobol_kernels.h"
#include "numeric/simd_each.h"

static const uint16_t joe_kuo[] = {
#include "numeric/sobol_directions.h"
};

/* Both hold digits in reverse order. A point is the exclusive or of the
 * directions of its index's bits. */
static uint32_t directions[SOBOL_DIMENSIONS][SOBOL_BITS];
static uint32_t first_block[SOBOL_DIMENSIONS][BLOCK_DRAWS + BLOCK_PADDING];

static uint32_t point(int coordinate, int index) {
  uint32_t digits = 0;
  for (int bit = 0; index >> bit != 0; bit++)
    if (index >> bit & 1)
      digits ^= directions[coordinate][bit];
  return digits;
}

/* Sobol's recurrence, as in section 2 of Bratley and Fox (1988). */
void sobol_init(void) {
  const uint16_t *next = joe_kuo;
  for (int k = 0; k < SOBOL_DIMENSIONS; k++) {
    const unsigned polynomial = k == 0 ? 1 : *next++;
    int degree = 0;
    while (polynomial >> (degree + 1) != 0)
      degree++;
    uint32_t m[SOBOL_BITS];
    for (int bit = 0; bit < SOBOL_BITS; bit++) {
      m[bit] = k == 0 ? 1 : bit < degree ? *next++ : m[bit - degree];
      for (int back = 1; bit >= degree && back <= degree; back++)
        m[bit] ^= (polynomial >> (degree - back) & 1u) * m[bit - back] << back;
      directions[k][bit] = 0;
      for (int digit = 0; digit <= bit; digit++)
        directions[k][bit] |= (m[bit] >> (bit - digit) & 1u) << digit;
    }
    for (int bit = 0; 1 << bit < BLOCK_DRAWS; bit++)
      for (int index = 0; index < 1 << bit; index++)
        first_block[k][(1 << bit) + index] =
            first_block[k][index] ^ directions[k][bit];
  }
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
