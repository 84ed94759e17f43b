/* The task behind risk_contributions(): Euler's split of VaR and CVaR.
 *
 * A part's share of VaR is its mean loss given that the whole loss is VaR. Its
 * share of CVaR is its mean loss in the tail, of which an atom at VaR makes up
 * what the losses above it leave (Tasche 2008).
 *
 * The estimates are VaR and CVaR, and then the same two for each part. */
#ifndef SISRISK_ENGINE_CONTRIBUTIONS_H
#define SISRISK_ENGINE_CONTRIBUTIONS_H

#include "engine/tail.h"

/* Each extends the tail's task of its kind, which must be for one level. */
status sampled_contributions(task *job, arena *memory, const partition *split);
status integrated_contributions(task *job, arena *memory,
                                const partition *split);

#endif
