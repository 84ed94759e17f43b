/* The probability of ruin in the Sparre Andersen model, by Siegmund's
 * algorithm.
 *
 * The claims less the premium earned between them are the steps X of a random
 * walk, and ruin is its passing the reserve u. Lundberg's root is the R > 0
 * with E exp(R X) = 1. Tilted by R the walk drifts upwards and passes u for
 * certain, at some height S, and
 *
 *   P(ruin) = exp(-R u) E exp(-R (S - u)).
 *
 * The outputs are exp(-R (S - u)), one for each reserve. The factor exp(-R u)
 * is left to the caller, as it could underflow. */
#ifndef SISRISK_SAMPLING_SUMS_RUIN_SAMPLER_H
#define SISRISK_SAMPLING_SUMS_RUIN_SAMPLER_H

#include "engine/sampler.h"
#include "model/margin.h"

typedef struct ruin_problem {
  margin_spec claims, waits;
  double premium;
  int count;
  const double *reserves; /* rising */
  /* Set by ruin_prepare(). */
  double root;  /* NaN if there is none */
  double steps; /* about how many a long path takes */
  table claim_sizes, wait_times;
} ruin_problem;

/* The premium must exceed the mean claims. */
void ruin_prepare(ruin_problem *insurer);
status ruin_sampler(sampler *out, arena *memory, ruin_problem *insurer);

#endif
