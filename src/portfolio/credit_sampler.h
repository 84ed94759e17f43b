/* Glasserman and Li's two steps: the factors' mean is shifted to a mode, and
 * given them the default probabilities are twisted. Strata cut along the shift.
 */
#ifndef SISRISK_CREDIT_SAMPLER_H
#define SISRISK_CREDIT_SAMPLER_H

#include "portfolio/credit_factors.h"
#include "portfolio/method.h"

status credit_sampler(sampler *out, arena *memory, credit_factors *factors,
                      const method *how);

#endif
