/* The two methods of Arbenz et al. (2018) for Archimedean copulas.
 *
 * Thresholds halve the probability that one component lies further out.
 * Stratification samples the rings between them. Importance sampling mixes the
 * regions past each, with shares that scouting calibrates.
 *
 * Where both ends of the copula hurt, each has its own thresholds, and a draw
 * counts only for the end to which it reaches further. */
#ifndef SISRISK_RING_SAMPLER_H
#define SISRISK_RING_SAMPLER_H

#include "portfolio/factor_loss.h"
#include "portfolio/method.h"

status ring_sampler(sampler *out, arena *memory, const factor_loss *loss,
                    const method *how);

#endif
