/* Minus the log of the factors' density times Chernoff's bound on the tail
 * given them (Glasserman and Li 2005), on a thinned book. */
#ifndef SISRISK_SAMPLING_CREDIT_RATE_FUNCTION_H
#define SISRISK_SAMPLING_CREDIT_RATE_FUNCTION_H

#include <gsl/gsl_multimin.h>

#include "loss/credit_loss.h"

/* A point is the factors, and then log S in standard deviations. */
typedef struct rate_function {
  credit_book book;
  int dim;
  double goal; /* the loss whose tail it is, for the caller to set */
  double idiosyncratic_rate, tilt; /* at the point last evaluated */
  double *at, *logits, *slopes;
  double *amount_slopes; /* of random amounts, by their obligors' scores */
  gsl_multimin_fdfminimizer *minimiser;
  void (*check_in)(void);
} rate_function;

status rate_function_init(rate_function *out, arena *memory,
                          const credit_terms *terms);

double rate_divisor(const rate_function *work, const double *point);

/* `gradient` may be NULL. */
double rate_at(rate_function *work, const double *point, double *gradient);

/* Moves a point downhill, and returns its rate. */
double rate_descend(rate_function *work, double *point);

#endif
