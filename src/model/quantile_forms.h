/* The margins that are given by their quantile function, and not a density. */
#ifndef SISRISK_MODEL_QUANTILE_FORMS_H
#define SISRISK_MODEL_QUANTILE_FORMS_H

#include "model/margin.h"

bool quantile_form_valid(const margin_spec *spec);

/* Replaces logits by quantiles. */
void quantile_form(const margin_spec *spec, double *logit, int count);

#endif
