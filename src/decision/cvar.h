/* CVaR on fixed scenarios, as a function of the weights of their factors, which
 * are each asset's loss per unit. This is Rockafellar and Uryasev's (2000)
 * function with its kink rounded, so that Newton's method applies. */
#ifndef SISRISK_DECISION_CVAR_H
#define SISRISK_DECISION_CVAR_H

#include "decision/scenarios.h"

typedef struct smooth_cvar {
  const scenarios *set;
  /* Unless NULL, a factor model that is roughly in proportion to the covariance
   * of the assets' losses. */
  const covariance *factors;
  covariance hessian;
  double tail;  /* its probability, for the caller to set */
  double width; /* of the rounding, to each side of VaR */
  double var;   /* at the losses last measured */
  int band_capacity;
  double *band; /* the scenarios near VaR, a row for each asset */
} smooth_cvar;

status smooth_cvar_init(smooth_cvar *out, arena *memory, const scenarios *set,
                        const covariance *factors);
/* Each scenario's loss at some weights. */
void smooth_cvar_losses(const smooth_cvar *self, double *losses,
                        const double *weights);
/* Suits the rounding to the tail of these losses. */
void smooth_cvar_fit_width(smooth_cvar *self, const double *losses);
double smooth_cvar_value(smooth_cvar *self, const double *losses);

/* These are at the losses whose value was taken last. The Hessian comes from
 * the factor model, or else from a sample of the scenarios. */
void smooth_cvar_gradient(const smooth_cvar *self, double *out,
                          const double *losses);
void smooth_cvar_hessian(smooth_cvar *self, const double *losses,
                         const double *weights, double value);

/* The standard error of the gap between two values, as if the draws were
 * independent. Strata and Sobol points only make it smaller. */
double smooth_cvar_gap_error(smooth_cvar *self, const double *first,
                             const double *second);

#endif
