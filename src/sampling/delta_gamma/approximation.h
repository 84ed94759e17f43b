/* The quadratic that approximates the loss, and its tilts.
 *
 * It is the delta-gamma approximation wherever that holds. Far out it may not:
 * a book of long options can lose more than its quadratic ever does. Then the
 * quadratic is fitted again, to the true loss around the rarest target. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_APPROXIMATION_H
#define SISRISK_SAMPLING_DELTA_GAMMA_APPROXIMATION_H

#include "sampling/common/request.h"
#include "sampling/common/tuning_targets.h"

enum {
  FEW_ASSETS = 5
}; /* too few for a sum to smooth the quadratic's misses */

typedef struct approximation {
  const sampler_request *request;
  double constant;
  quadratic form;
  bool refitted;
  int count;
  tilt tilts[MOST_TUNING_TARGETS]; /* rising */
} approximation;

status approximation_build(approximation *out, arena *memory,
                           const sampler_request *request);

#endif
