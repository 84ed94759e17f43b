/* Stratification on the quadratic that approximates the loss, with or without
 * its twist (Glasserman, Heidelberger and Shahabuddin 1999). */
#ifndef SISRISK_BIN_SAMPLER_H
#define SISRISK_BIN_SAMPLER_H

#include "portfolio/guide.h"
#include "portfolio/method.h"

status bin_sampler(sampler *out, arena *memory, const price_loss *loss,
                   const guide_twists *twists, const method *how);

#endif
