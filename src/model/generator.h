/* Five Archimedean generators psi (Arbenz et al. 2018, Table 1).
 *
 * A copula's uniform is psi(x), or one minus that for a survival copula. The
 * variate is log x, because x spans thousands of orders of magnitude when the
 * dependence is strong. Clayton's generator is (1 + theta x)^(-1 / theta),
 * which keeps x of order one near independence. */
#ifndef SISRISK_MODEL_GENERATOR_H
#define SISRISK_MODEL_GENERATOR_H

#include "numeric/arena.h"

typedef enum generator_family {
  GENERATOR_GUMBEL,
  GENERATOR_CLAYTON,
  GENERATOR_FRANK,
  GENERATOR_JOE,
  GENERATOR_AMH
} generator_family;

typedef struct generator {
  generator_family family;
  double theta, log_theta;
  double log_decay; /* the frailty's probabilities fall as exp(-decay v) */
  /* Each derivative is a simple factor times a polynomial with positive
   * coefficients, so that nothing cancels. These are their logs, by order. */
  int orders;
  double *coefficients;
} generator;

status generator_build(generator *out, arena *memory, generator_family family,
                       double theta, int orders);

/* The logit of psi(x), and the reverse. */
double generator_logit(const generator *psi, double log_x);
double generator_variate(const generator *psi, double logit);

/* The log of the size of a derivative, from the first to the `orders`th. */
double generator_log_derivative(const generator *psi, int order, double log_x);

#endif
