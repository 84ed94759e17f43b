/* A copula and margins, with the whole map from each of the copula's variates
 * to its risk factor in one table. */
#ifndef SISRISK_MODEL_H
#define SISRISK_MODEL_H

#include "model/copula.h"

typedef struct model {
  copula joint;
  table *maps;
  bool calls;
} model;

/* Builds the copula. Each margin must then be set in turn, from the first. */
status model_build(model *out, arena *memory, const copula_spec *spec);
status model_set_margin(model *factors, arena *memory, const margin_spec *specs,
                        int asset);

/* One asset's risk factors from a row of its variates. */
void model_map(const model *factors, double *out, int asset,
               const double *variates, int count);

/* Risk factors from dim + 1 rows of uniforms, which are overwritten. */
void model_draw(const model *factors, double *out, double *uniforms, int count);

#endif
