/* Importance sampling and stratification under the t copula, alone or together.
 *
 * Strata cut the normals' coordinate along the heading, and the divisor. */
#ifndef SISRISK_SHIFT_SAMPLER_H
#define SISRISK_SHIFT_SAMPLER_H

#include "engine/sampler.h"
#include "portfolio/factor_loss.h"

typedef struct shift_options {
  bool shifted, stratified;
  int targets;
  strata_wish wish;
} shift_options;

status shift_sampler(sampler *out, arena *memory, const factor_loss *loss,
                     const shift_options *options);

#endif
