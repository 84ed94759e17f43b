/* Shifts of the normals to where one asset's move causes the loss alone.
 *
 * A short option far out of the money does that; no quadratic fits several. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_SINGLE_ASSET_SHIFTS_H
#define SISRISK_SAMPLING_DELTA_GAMMA_SINGLE_ASSET_SHIFTS_H

#include "sampling/common/mixture.h"
#include "sampling/common/request.h"

enum { MOST_SINGLE_SHIFTS = 100 }; /* each costs every draw a projection */

typedef struct single_shifts {
  int count;
  component *items; /* each along its asset's row of the model's matrix */
  const sampler_request *request;
  void (*check_in)(void);
  double *normals, *scratch;
} single_shifts;

status single_shifts_init(single_shifts *out, arena *memory,
                          const sampler_request *request);

/* Finds those that matter for the highest threshold. Their shares sum to 1. */
void single_shifts_find(single_shifts *shifts);

#endif
