/* A loss as a function of a copula's variates. */
#ifndef SISRISK_SAMPLING_COMMON_COPULA_LOSS_H
#define SISRISK_SAMPLING_COMMON_COPULA_LOSS_H

#include "model/copula_model.h"
#include "sampling/common/ray.h"
#include "sampling/common/request.h"

typedef struct copula_loss {
  const copula_model *factors;
  const loss_function *function;
} copula_loss;

copula_loss copula_loss_of(const sampler_request *request);
/* Fills a block's losses, and its parts if they are wanted. The variates are
 * overwritten, unless the loss has terms. */
void copula_loss_draws(const copula_loss *loss, block *draws, double *variates);
void copula_loss_rows(const copula_loss *loss, double *total, double *variates,
                      int count);
/* `rows` is room for the variates. */
ray_space copula_loss_rays(const copula_loss *loss, double *rows);

/* The rest is for a loss that has terms. This adds each to its part. */
void copula_loss_parts(const copula_loss *loss, double *parts,
                       const partition *split, const double *variates,
                       int count);
/* The loss at base + position * image, and its slope by the position. */
void copula_loss_along(const copula_loss *loss, double *total, double *slope,
                       const double *base, const double *image,
                       const double *position, int count);
/* How much one asset's term rises between two values of its variate. */
double copula_loss_rise(const copula_loss *loss, int asset, double from,
                        double to);
/* The loss with every risk factor at its median. */
double copula_loss_median(const copula_loss *loss);
int copula_loss_sign(const copula_loss *loss, int asset);

#endif
