/* Models, from their R objects. */
#ifndef SISRISK_BRIDGE_MODEL_H
#define SISRISK_BRIDGE_MODEL_H

#include "bridge/call.h"
#include "model/model.h"

copula_spec read_copula(SEXP object);
margin_spec read_margin(SEXP object, arena *memory);

/* Builds all the tables, and warns of any that misses its accuracy. */
model *read_model(SEXP object, arena *memory);

#endif
