/* Engle's (2002) dynamic conditional correlation, under a t copula. The next Q
 * is (1 - alpha - beta) target + alpha s s' + beta Q, where s are a day's
 * normal scores, and the copula's correlations are those of Q. With alpha =
 * beta = 0 they are constant. */
#ifndef SISRISK_MODEL_DCC_H
#define SISRISK_MODEL_DCC_H

#include "numeric/arena.h"

typedef struct dcc {
  int dim;
  double alpha, beta, df;
  const double *target;
} dcc;

/* A column of `dim` numbers for each day, which are NaN where missing. */
typedef struct dcc_data {
  int days;
  const double *scores;
  const double *variates; /* the t quantiles of the same ranks; or NULL */
} dcc_data;

/* Runs Q over the days. A missing score counts as what the target expects of
 * it, given the day's others. Unless the variates are NULL, their joint log
 * density is added to `log_density`. */
status dcc_filter(double *q, double *log_density, arena *memory,
                  const dcc *model, const dcc_data *data);

/* The same data by their ranks. Each `position` counts from 1 into the tables,
 * and is 0 where a value is missing. */
typedef struct dcc_ranks {
  int days;
  const int *position;
  const double *scores, *variates,
      *margins; /* the last are the variates' log densities */
} dcc_ranks;

/* The copula's log-likelihood on the days that two assets share, summed over up
 * to BLOCK_DRAWS pairs. It is the composite likelihood of Pakel, Shephard,
 * Sheppard and Engle (2021). */
double dcc_pair_likelihood(const dcc *model, const dcc_ranks *data,
                           const int *pairs, int count);

#endif
