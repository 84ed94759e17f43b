/* The routines that R may call. */
#ifndef SISRISK_BRIDGE_ROUTINES_H
#define SISRISK_BRIDGE_ROUTINES_H

#include "bridge/call.h"

/* The register, with each routine's number of arguments. C_NAME in R runs
 * routine_NAME() within call_guarded(). */
/* clang-format off */
#define EACH_ROUTINE(X) \
  X(allocate, 1) \
  X(dcc_filter, 2) \
  X(dcc_pair_likelihood, 2) \
  X(compare, 3) \
  X(scenarios, 3) \
  X(optimum, 3) \
  X(nearest_weights, 1) \
  X(ranks, 2) \
  X(kendall, 2) \
  X(distances, 1) \
  X(archimedean_log_likelihood, 2) \
  X(log_bessel_k, 2) \
  X(t_log_likelihood, 2) \
  X(gh_log_likelihood, 3) \
  X(nig_fits, 1) \
  X(garch_log_likelihood, 2) \
  X(garch_values, 2) \
  X(garch_fits, 1) \
  X(garch_paths, 3) \
  X(product, 3) \
  X(margin_tables, 1) \
  X(losses_at, 2) \
  X(sis_mean, 2) \
  X(ruin, 2) \
  X(margin_quantile, 2) \
  X(margin_logit, 2) \
  X(factor_map, 2) \
  X(simulate, 2) \
  X(tail_risk, 3) \
  X(pool, 3) \
  X(text_lines, 2) \
  X(text_cells, 4)
/* clang-format on */

#define DECLARE_ROUTINE(name, count) call_body routine_##name;
EACH_ROUTINE(DECLARE_ROUTINE)

/* These need no memory, and so no frame. */
void bridge_load(void);
SEXP bridge_unload(void);
SEXP bridge_text_kind(SEXP bytes);
SEXP bridge_use_simd(SEXP widest);
SEXP bridge_is_plain_block(SEXP value, SEXP x, SEXP columns);

#endif
