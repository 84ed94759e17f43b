/* Plain simulation of a loss under a copula model. */
#ifndef SISRISK_PLAIN_SAMPLER_H
#define SISRISK_PLAIN_SAMPLER_H

#include "engine/sampler.h"
#include "portfolio/factor_loss.h"

status plain_sampler(sampler *out, arena *memory, const factor_loss *loss);

#endif
