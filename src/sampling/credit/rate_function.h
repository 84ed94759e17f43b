/* The rate function whose minima are the mean shifts (Glasserman and Li 2005).
 * For a threshold x, factors z and a t copula's mixing variable S it is
 *
 *   |z|^2 / 2 + df ((S^2 - 1) / 2 - log S) + max over s >= 0 of (s x - psi(s)),
 *
 * where psi is the loss's cumulant generating function given z and S. The first
 * two terms are minus the log density of z and log S. The last, the
 * idiosyncratic rate, is minus the log of Chernoff's bound on P(L > x | z, S).
 * For speed it is computed on a sample of the obligors. */
#ifndef SISRISK_SAMPLING_CREDIT_RATE_FUNCTION_H
#define SISRISK_SAMPLING_CREDIT_RATE_FUNCTION_H

#include <gsl/gsl_multimin.h>

#include "loss/credit_loss.h"

/* A point is z and then sqrt(2 df) log S, which has about unit variance too. */
typedef struct rate_function {
  credit_book book;
  int dim;
  double goal; /* the loss whose tail it is, for the caller to set */
  double idiosyncratic_rate, tilt; /* at the point last evaluated */
  double *by_factors, *chances;    /* of the scores, and of the outcomes */
  double *amount_slopes; /* of random amounts, by their obligors' scores */
  gsl_multimin_fdfminimizer *minimiser;
  void (*check_in)(void);
} rate_function;

status rate_function_init(rate_function *out, arena *memory,
                          const credit_terms *terms);

/* The mixing variable S at a point. */
double rate_mixing(const rate_function *work, const double *point);

/* `gradient` may be NULL. */
double rate_at(rate_function *work, const double *point, double *gradient);

/* Moves a point downhill, and returns its rate. */
double rate_descend(rate_function *work, double *point);

#endif
