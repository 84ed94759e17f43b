/* A portfolio's loss as a function of its copula's variates. */
#ifndef SISRISK_FACTOR_LOSS_H
#define SISRISK_FACTOR_LOSS_H

#include "model/model.h"

/* The sum of exposure * (1 - exp(scale * X)) over the stocks. */
typedef struct factor_loss {
  const model *factors;
  const double *exposure, *scale;
} factor_loss;

status factor_loss_rows(const factor_loss *loss, double *total,
                        const double *variates, int count);

/* Nanoseconds for one draw of the variates and their loss, roughly. */
double factor_loss_cost(const factor_loss *loss);

#endif
