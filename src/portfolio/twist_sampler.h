/* Importance sampling by twisting the quadratic that approximates the loss
 * (Glasserman, Heidelberger and Shahabuddin 1999). It is mixed with plain
 * simulation, and with lone shifts where the guide had to be refitted. */
#ifndef SISRISK_TWIST_SAMPLER_H
#define SISRISK_TWIST_SAMPLER_H

#include "portfolio/guide.h"

/* Without any twist it is plain simulation. */
status twist_sampler(sampler *out, arena *memory, const price_loss *loss,
                     const guide_twists *twists, target_list targets);

#endif
