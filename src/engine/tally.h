/* The estimated mean of each response, and the one variance formula.
 *
 * A stage estimates a mean by the sum over strata of p_i times the stratum's
 * average, with variance the sum of p_i^2 s_i^2 / n_i. The n_i units are
 * independent: they are draws, or else the averages of whole scrambles. Stages
 * combine with weights that were fixed before they ran, so that adapting the
 * allocation biases nothing. */
#ifndef SISRISK_ENGINE_TALLY_H
#define SISRISK_ENGINE_TALLY_H

#include "engine/moments.h"
#include "numeric/arena.h"
#include "numeric/status.h"

typedef struct tally {
  const pattern *kept;
  double weight;
  double draws;
  double largest_mass; /* the most probability that one draw stands for */
  double *mean;
  double *covariance;     /* for each pair */
  double *variance_error; /* the variance of each estimated variance */
  double
      *squared_shares; /* the sum of squares of the draws' shares of the mean */
  double
      *fourth_shares; /* and of their fourth powers, about the strata's means */
} tally;

/* The number of sums, which lie in a row from `mean` on. */
size_t tally_size(const pattern *kept);
status tally_init(tally *out, arena *memory, const pattern *kept);
void tally_clear(tally *sums);

void tally_add_stratum(tally *stage, double probability, moments units,
                       moments draws);
void tally_add_stage(tally *total, const tally *stage, double weight);

/* Multiplies the standard errors. */
void tally_inflate(tally *sums, double factor);

/* Satterthwaite's degrees of freedom for a response's variance. They are few
 * when a handful of draws make up that variance. */
double tally_freedom(const tally *sums, int response);

/* Kish's number of equally weighted draws that a response is worth. */
double tally_effective_draws(const tally *sums, int response);

/* The like number of draws that make up the sum of squares. It is small where
 * the weights are heavy-tailed. */
double tally_leading_draws(const tally *sums, int response);

#endif
