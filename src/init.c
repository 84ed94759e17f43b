/* Registers the routines that R may call. */
#include "bridge/routines.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* The cast through a function without arguments is the one that C allows
 * between any two function types. */
#define ROUTINE(name, arguments)                                               \
  { #name, (DL_FUNC)(void (*)(void))bridge_##name, arguments }

static const R_CallMethodDef routines[] = {
    ROUTINE(allocate, 1),
    ROUTINE(factor_map, 2),
    ROUTINE(gh_log_likelihood, 3),
    ROUTINE(is_plain_block, 3),
    ROUTINE(kendall, 2),
    ROUTINE(ranks, 2),
    ROUTINE(distances, 1),
    ROUTINE(nig_fits, 1),
    ROUTINE(log_bessel_k, 2),
    ROUTINE(margin_quantile, 2),
    ROUTINE(simulate, 2),
    ROUTINE(tail_risk, 3),
    ROUTINE(pool, 3),
    ROUTINE(compare, 3),
    ROUTINE(scenarios, 3),
    ROUTINE(optimum, 3),
    ROUTINE(nearest_weights, 1),
    ROUTINE(margin_logit, 2),
    ROUTINE(text_kind, 1),
    ROUTINE(text_lines, 2),
    ROUTINE(text_cells, 4),
    ROUTINE(use_simd, 1),
    ROUTINE(unload, 0),
    ROUTINE(sis_mean, 2),
    ROUTINE(dcc_filter, 2),
    ROUTINE(dcc_pair_likelihood, 2),
    ROUTINE(ruin, 2),
    ROUTINE(t_log_likelihood, 2),
    ROUTINE(garch_log_likelihood, 2),
    ROUTINE(archimedean_log_likelihood, 2),
    {NULL, NULL, 0},
};

attribute_visible void R_init_sisRisk(DllInfo *dll);

void R_init_sisRisk(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  bridge_load();
}
