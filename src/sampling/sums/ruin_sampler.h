/* Ruin of an insurer who earns a premium between independent claims.
 *
 * The claims less the premium earned make a random walk. Tilted at Lundberg's
 * root R it drifts upwards, and ruin from a reserve u has the probability E
 * exp(-R * the walk when it first passes u). Each output is that divided by
 * exp(-R u), which could underflow. */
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
  double steps; /* of the walk's longer paths */
  table claim_sizes, wait_times;
} ruin_problem;

/* The premium must exceed the mean claims. */
void ruin_prepare(ruin_problem *insurer);
status ruin_sampler(sampler *out, arena *memory, ruin_problem *insurer);

#endif
