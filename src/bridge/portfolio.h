/* A sampler for a portfolio's R object. */
#ifndef SISRISK_BRIDGE_PORTFOLIO_H
#define SISRISK_BRIDGE_PORTFOLIO_H

#include "bridge/run.h"

/* Settles the method, where the user left it open. `assets` is the number of
 * entries that a ledger must have. */
sampler read_sampler(SEXP portfolio, arena *memory, run_settings *settings,
                     int *assets);

#endif
