/* A loss from normal price changes: of options, or by given sensitivities. */
#ifndef SISRISK_PRICE_LOSS_H
#define SISRISK_PRICE_LOSS_H

#include "engine/sampler.h"
#include "numeric/quadratic.h"
#include "numeric/rows.h"

typedef enum price_kind {
  PRICE_OPTIONS,
  PRICE_QUADRATIC,
  PRICE_CUSTOM
} price_kind;

/* European options as they stand at the horizon, in the order of their assets.
 */
typedef struct contracts {
  int count;
  const int *asset;
  const double *quantity;
  const double *side;   /* 1 for a call, and -1 for a put */
  const double *strike; /* discounted */
  const double *spread; /* the volatility times the root of the time left */
} contracts;

typedef struct price_loss {
  price_kind kind;
  matrix changes; /* from independent normals to the price changes */
  /* The delta-gamma approximation of the loss, in those normals. */
  double constant;
  quadratic guide;
  /* For each asset: the loss if it were worthless or unchanged, and its stock
   * or its delta. */
  const double *base, *holding;
  const double *spot;
  contracts options;
  matrix gamma; /* from the normals to half of gamma times the changes */
  row_function custom;
} price_loss;

/* `scratch` has two rows for each asset. */
void price_loss_draws(const price_loss *loss, block *draws,
                      const double *normals, double *scratch);

/* A sampler of single points, with all that follows from the loss alone. */
sampler price_loss_sampler(const price_loss *loss);

#endif
