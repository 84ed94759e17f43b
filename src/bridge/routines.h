/* The routines that R may call. */
#ifndef SISRISK_BRIDGE_ROUTINES_H
#define SISRISK_BRIDGE_ROUTINES_H

#include "bridge/call.h"

/* library.c */
void bridge_load(void);
SEXP bridge_unload(void);
SEXP bridge_use_simd(SEXP widest);

/* model.c */
SEXP bridge_margin_logit(SEXP distribution, SEXP value);
SEXP bridge_margin_quantile(SEXP distribution, SEXP probabilities);
SEXP bridge_factor_map(SEXP object, SEXP variates);
SEXP bridge_simulate(SEXP object, SEXP settings);

/* fit_margin.c */
SEXP bridge_log_bessel_k(SEXP orders, SEXP x);
SEXP bridge_gh_log_likelihood(SEXP parameters, SEXP x, SEXP free_lambda);
SEXP bridge_t_log_likelihood(SEXP parameters, SEXP x);
SEXP bridge_nig_fits(SEXP problem);
SEXP bridge_garch_log_likelihood(SEXP parameters, SEXP x);

/* fit_copula.c */
SEXP bridge_ranks(SEXP values, SEXP threads);
SEXP bridge_kendall(SEXP ranks, SEXP threads);
SEXP bridge_distances(SEXP problem);
SEXP bridge_archimedean_log_likelihood(SEXP joint, SEXP data);

/* dcc.c */
SEXP bridge_dcc_filter(SEXP model, SEXP data);
SEXP bridge_dcc_pair_likelihood(SEXP model, SEXP data);

/* text.c */
SEXP bridge_text_kind(SEXP bytes);
SEXP bridge_text_lines(SEXP bytes, SEXP separator);
SEXP bridge_text_cells(SEXP bytes, SEXP places, SEXP separator, SEXP decimal);

/* allocation.c */
SEXP bridge_allocate(SEXP problem);

/* callback.c */
SEXP bridge_is_plain_block(SEXP value, SEXP x, SEXP columns);

/* tail_risk.c */
SEXP bridge_tail_risk(SEXP portfolio, SEXP targets, SEXP settings);
SEXP bridge_pool(SEXP batches, SEXP targets, SEXP settings);

/* decision.c */
SEXP bridge_compare(SEXP portfolios, SEXP targets, SEXP settings);
SEXP bridge_scenarios(SEXP portfolio, SEXP targets, SEXP settings);
SEXP bridge_optimum(SEXP problem, SEXP targets, SEXP settings);
SEXP bridge_nearest_weights(SEXP problem);

/* means.c */
SEXP bridge_sis_mean(SEXP problem, SEXP settings);

SEXP bridge_ruin(SEXP problem, SEXP settings);

#endif
