/* A copula and margins, with the whole map from each of the copula's variates
 * to its risk factor in one table. */
#ifndef SISRISK_MODEL_H
#define SISRISK_MODEL_H

#include "model/copula.h"

typedef struct model {
  copula joint;
  const margin_spec *specs;
  /* For a rough margin the table ends at the logit, and the user's function
   * does the rest. */
  table *maps;
  bool calls; /* whether there is such a margin */
} model;

/* Builds the copula. Each margin must then be built in turn, from the first. */
status model_build(model *out, arena *memory, const copula_spec *joint,
                   const margin_spec *specs);
status model_build_margin(model *factors, arena *memory, int asset);

/* One asset's risk factors from a row of its variates. */
void model_map(const model *factors, double *out, int asset,
               const double *variates, int count);

#endif
