/* A portfolio's loss as a function of its copula's variates. */
#ifndef SISRISK_FACTOR_LOSS_H
#define SISRISK_FACTOR_LOSS_H

#include "engine/sampler.h"
#include "model/model.h"

typedef enum loss_kind {
  LOSS_STOCKS, /* the sum of exposure * (1 - exp(scale * X)) */
  LOSS_SUM,    /* the sum of X */
  LOSS_CUSTOM
} loss_kind;

typedef struct factor_loss {
  loss_kind kind;
  const model *factors;
  const double *exposure, *scale;
  row_function custom;
  double *custom_input; /* a row for each risk factor */
  void (*check_in)(
      void); /* for long searches on the main thread; need not return */
} factor_loss;

void factor_loss_rows(const factor_loss *loss, double *total,
                      const double *variates, int count);

/* Adds each asset's loss to its part. This and the next three are for the kinds
 * that are sums. */
void factor_loss_book(const factor_loss *loss, double *parts,
                      const ledger *books, const double *variates, int count);

/* The loss at base + position * image, and its slope by the position. */
void factor_loss_along(const factor_loss *loss, double *total, double *slope,
                       const double *base, const double *image,
                       const double *position, int count);

/* The loss with every risk factor at its median. */
double factor_loss_median(const factor_loss *loss);

/* The sign of the loss's slope by a risk factor. */
int factor_loss_sign(const factor_loss *loss, int asset);

/* Fills a block's losses, and its parts if they are wanted. */
void factor_loss_draws(const factor_loss *loss, block *draws,
                       const double *variates);

/* A sampler of single points, with all that follows from the loss alone. */
sampler factor_loss_sampler(const factor_loss *loss);

#endif
