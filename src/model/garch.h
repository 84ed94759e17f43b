/* The GARCH(1,1) of Glosten, Jagannathan and Runkle (1993), with a constant
 * mean and Student t innovations of unit variance. The next variance is omega +
 * (alpha + gamma (shock < 0)) shock^2 + beta variance. */
#ifndef SISRISK_MODEL_GARCH_H
#define SISRISK_MODEL_GARCH_H

#include <stddef.h>

#include "model/likelihood.h"

enum {
  GARCH_MEAN,
  GARCH_OMEGA,
  GARCH_ALPHA,
  GARCH_GAMMA,
  GARCH_BETA,
  GARCH_DF,
  GARCH_PARAMETERS
};

/* The variance and the squared shock both start at the mean squared shock,
 * which is as likely a fall as a rise. */
void garch_log_likelihood(likelihood *out, const double *parameters,
                          const double *x, size_t count);

/* The log-likelihoods alone, of up to BLOCK_DRAWS filters at once. `parameters`
 * has a row for each parameter, and the mean is taken to be 0. */
void garch_values(double *out, const double *parameters, int filters,
                  const double *x, size_t count);

/* Fills in each day's volatility given the days before, and returns the next
 * day's. A missing return leaves it as it was. If `first` is NaN, the first
 * day's follows from the mean squared shock. */
double garch_path(double *out, const double *parameters, double first,
                  const double *x, size_t count);

/* A search for a filter, in coordinates of its own. The parameters are `offset`
 * plus `chain` times the coordinates, or times their exponentials where they
 * are `logged`. Each coordinate has a normal prior, whose precision may be 0.
 */
typedef struct garch_search {
  int size;
  const double *chain, *offset; /* the first has a column for each coordinate */
  const int *logged;
  const double *centre, *precision;
  const double *x;
  size_t count;
} garch_search;

/* The log of the posterior, for scoring_climb(). */
void garch_in_coordinates(likelihood *out, const double *theta,
                          const void *data);

#endif
