/* Importance sampling and stratification under the t copula, alone or together.
 *
 * Strata cut the normals' coordinate along the heading, and the divisor. */
#ifndef SISRISK_SHIFT_SAMPLER_H
#define SISRISK_SHIFT_SAMPLER_H

#include "portfolio/factor_loss.h"
#include "portfolio/method.h"

status shift_sampler(sampler *out, arena *memory, const factor_loss *loss,
                     const method *how);

#endif
