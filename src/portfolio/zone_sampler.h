/* Conditional sampling for credit: the main factor is integrated exactly.
 *
 * Given all else, the loss is a staircase along that factor. Losses cut it into
 * zones, whose probabilities are normal ones. A draw has one point in each
 * zone, weighted by that probability. Every threshold is a cut, so its tail
 * probability is exact; each level has a narrow zone around its VaR. As the
 * points are losses that can occur, atoms stay atoms. */
#ifndef SISRISK_ZONE_SAMPLER_H
#define SISRISK_ZONE_SAMPLER_H

#include "portfolio/credit_factors.h"
#include "portfolio/method.h"

/* Whether it will do better than twisting. It does not where the losses lie in
 * several directions, or owe much to the obligors' own luck. */
bool zone_sampler_suits(const credit_factors *factors);

/* The factors must have a common direction. */
status zone_sampler(sampler *out, arena *memory, const credit_factors *factors,
                    const method *how);

#endif
