/* Conditional sampling under an Archimedean copula.
 *
 * The x are a radius times a uniform point of the simplex. Their logs thus move
 * along a line with the radius, and where all exposures have one sign the loss
 * is monotone along it. The point's most extreme coordinate is drawn
 * further out than it would be, because without tail dependence it decides the
 * tail. */
#ifndef SISRISK_RADIAL_SAMPLER_H
#define SISRISK_RADIAL_SAMPLER_H

#include "portfolio/factor_loss.h"
#include "portfolio/method.h"

status radial_sampler(sampler *out, arena *memory, const factor_loss *loss,
                      const method *how);

/* Whether it will do better than strata of the most extreme component. */
bool radial_sampler_suits(const sampler *radial);

#endif
