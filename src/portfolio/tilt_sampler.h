/* Importance sampling for a sum of independent, light-tailed risk factors.
 *
 * All are tilted alike, so that the sum's mean is the threshold (Haugh).
 * Distant targets get a mixture of tilts. */
#ifndef SISRISK_TILT_SAMPLER_H
#define SISRISK_TILT_SAMPLER_H

#include "portfolio/factor_loss.h"
#include "portfolio/method.h"

bool tilt_sampler_applies(const factor_loss *loss);
status tilt_sampler(sampler *out, arena *memory, const factor_loss *loss,
                    const method *how);

#endif
