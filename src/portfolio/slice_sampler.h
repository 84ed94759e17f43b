/* Conditional sampling under the t copula.
 *
 * The variates are T = L X with X spherical. X splits into its position along a
 * heading and the rest, W. Given W, the position is Student's t with df + dim -
 * 1 degrees of freedom, times sqrt((df + |W|^2) / (df + dim - 1)). Each target
 * has its own heading and its own importance density for W. */
#ifndef SISRISK_SLICE_SAMPLER_H
#define SISRISK_SLICE_SAMPLER_H

#include "portfolio/factor_loss.h"
#include "portfolio/method.h"

status slice_sampler(sampler *out, arena *memory, const factor_loss *loss,
                     const method *how);

/* Whether it will do better than stratified importance sampling. */
status slice_sampler_suits(bool *suits, arena *memory, const factor_loss *loss,
                           const method *how);

#endif
