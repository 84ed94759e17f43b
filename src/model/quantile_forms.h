/* The margins that have only a quantile function: Pareto, semiparametric,
 * uniform, tabulated, and the user's own. */
#ifndef SISRISK_MODEL_QUANTILE_FORMS_H
#define SISRISK_MODEL_QUANTILE_FORMS_H

#include "model/margin.h"

bool margin_form_valid(const margin_spec *spec);

/* Replaces logits by quantiles. */
void margin_form_quantiles(const margin_spec *spec, double *logit, int count);

#endif
