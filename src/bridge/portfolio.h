/* A sampler for a portfolio, from what the R function engine_terms() gives. */
#ifndef SISRISK_BRIDGE_PORTFOLIO_H
#define SISRISK_BRIDGE_PORTFOLIO_H

#include "bridge/run.h"

/* Each settles the method, where the user left it open. `assets` is the number
 * of entries that a ledger must have. */
typedef sampler sampler_reader(SEXP terms, arena *memory,
                               run_settings *settings, int *assets);

sampler_reader read_factor_sampler, read_price_sampler, read_credit_sampler;

#endif
