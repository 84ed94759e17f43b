/* A copula and margins, with the whole map from each of the copula's variates
 * to its risk factor in one table. */
#ifndef SISRISK_MODEL_COPULA_MODEL_H
#define SISRISK_MODEL_COPULA_MODEL_H

#include "model/copula.h"
#include "model/model.h"

typedef struct copula_model {
  copula joint;
  margin_spec *specs;
  /* A rough margin's ends at the logit; its quantile function does the rest. */
  table *maps;
  bool moved; /* whether they were moved and scaled since the specs made them */
  /* A copula of the user's, from normals to the normal scores of its uniforms.
   */
  row_function transform;
  /* The mixing variable, for the map from normals. An Archimedean copula with
   * given factors has the log of its radius in the first. */
  table log_multiplier;
  frailty mixing;
} copula_model;

/* One asset's risk factors from a row of its variates. */
void copula_model_factor(const copula_model *factors, double *out, int asset,
                         const double *variates, int count);

/* The same model under an Archimedean copula, given other values of as many
 * factors as it was built for. It is ready for map(). */
status copula_model_given(risk_model *out, arena *memory,
                          const risk_model *model, const double *logits,
                          int count);

#endif
