/* The weighted EM algorithm that fits the general sampler's mixture to a
 * sample's masses (Cappe, Douc, Guillin, Marin and Robert 2008). It minimises
 * the cross-entropy to the importance function h (importance.h) times the
 * model's density.
 *
 * A "second moment" is that of h times the likelihood ratio. It is 1 for the
 * zero-variance density, and larger for any other. If memory runs out, a
 * component stays as it was, and the arena records the failure. */

#ifndef SISRISK_SAMPLING_GENERAL_WEIGHTED_EM_H
#define SISRISK_SAMPLING_GENERAL_WEIGHTED_EM_H

#include "sampling/general/sample.h"

/* Fills the sample's rows that no step changes. Returns the second moment under
 * the model's own density. */
double em_begin(weighted_sample *sample, const proposal *density,
                double *scratch);
/* The E-step refreshes the sample's densities, and returns the second moment
 * under the mixture. */
double em_expect(weighted_sample *sample, const proposal *density);
/* The M-step refits the components and the shares. Unless `jumps_compete`, the
 * jump mixture keeps only its least share. */
void em_maximise(proposal *density, arena *memory,
                 const weighted_sample *sample, bool jumps_compete);
/* The M-step for fitted component k alone. Returns the mass that falls to
 * it. */
double em_refit(t_component *self, arena *memory, const weighted_sample *sample,
                int k);
/* The M-step for the jump mixture (jumps.h). It sets the centre to NaN if too
 * little mass falls to it. `spare` has room for one number for each term. */
void em_fit_jumps(jump_mixture *jump, const weighted_sample *sample,
                  double *scratch, double *spare);

#endif
