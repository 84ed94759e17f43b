/* A sampler for a portfolio's R object. */
#ifndef SISRISK_BRIDGE_PORTFOLIO_H
#define SISRISK_BRIDGE_PORTFOLIO_H

#include "bridge/run.h"

sampler read_sampler(SEXP portfolio, arena *memory,
                     const run_settings *settings, int targets);

#endif
