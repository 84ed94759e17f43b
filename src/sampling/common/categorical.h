/* A categorical distribution, sampled by inversion. It picks the term of a
 * mixture that a draw comes from: the asset and sign of a single big jump, or
 * the day of a crash. */

#ifndef SISRISK_SAMPLING_COMMON_CATEGORICAL_H
#define SISRISK_SAMPLING_COMMON_CATEGORICAL_H

#include <gsl/gsl_interp.h>

#include "numeric/arena.h"

typedef struct categorical {
  int count;
  double *mass, *cumulative;
} categorical;

/* The caller must check the arena's status. */
static inline categorical categorical_new(arena *memory, int count) {
  return (categorical){count, ARENA_NEW(memory, double, count),
                       ARENA_NEW(memory, double, count + 1)};
}

/* The masses must be set in the order of k. They need not add up to 1. */
static inline void categorical_set(categorical *self, int k, double mass) {
  self->mass[k] = mass;
  self->cumulative[k + 1] = self->cumulative[k] + mass;
}

static inline int categorical_draw(const categorical *self, double uniform) {
  const double *sums = self->cumulative;
  const size_t count = (size_t)self->count;
  return (int)gsl_interp_bsearch(sums, uniform * sums[count], 0, count);
}

#endif
