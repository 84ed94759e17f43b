/* The methods of Glasserman, Heidelberger and Shahabuddin (1999): twisting the
 * quadratic that approximates the loss, and stratifying on it. */
#ifndef SISRISK_TWIST_SAMPLER_H
#define SISRISK_TWIST_SAMPLER_H

#include "portfolio/method.h"
#include "portfolio/price_loss.h"

/* It may change the loss's guide. */
status twist_sampler(sampler *out, arena *memory, price_loss *loss,
                     const method *how);

#endif
