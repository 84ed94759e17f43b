/* Importance sampling by twisting the quadratic that approximates the loss
 * (Glasserman, Heidelberger and Shahabuddin 1999). It is mixed with plain
 * simulation. Where the guide had to be refitted, a wide density and lone
 * shifts join them. */
#ifndef SISRISK_TWIST_SAMPLER_H
#define SISRISK_TWIST_SAMPLER_H

#include "portfolio/guide.h"
#include "portfolio/method.h"

/* Without any twist it is plain simulation. */
status twist_sampler(sampler *out, arena *memory, const price_loss *loss,
                     const guide_twists *twists, const method *how);

#endif
