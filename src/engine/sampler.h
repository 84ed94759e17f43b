/* What a portfolio gives the engine: a way to turn uniforms into draws.
 *
 * A sampler never sees where its uniforms come from, so that strata, Sobol
 * points and threads work for every one of them. */
#ifndef SISRISK_SAMPLER_H
#define SISRISK_SAMPLER_H

#include <stdint.h>

#include "engine/strata.h"
#include "numeric/block.h"
#include "numeric/stream.h"

/* A point of the loss distribution's tail. One field is given at first, and
 * the other is NaN until the sampler guesses it or a stage estimates it. */
typedef struct target {
  double threshold;
  double probability;
} target;

typedef struct block {
  int count;
  int group;
  int offset;       /* of the first draw within its stage */
  double mass;      /* the stratum's probability over its number of draws */
  double *uniforms; /* `dim` rows, which the sampler may overwrite */
  stream *random;   /* for a sampler that needs more */
  double *scratch;
  double *statistics; /* sums for aim() to learn from; NULL unless scouting */
  double *weight;     /* the likelihood ratio of each draw */
  double *outputs;    /* for a portfolio, the first row is the loss */
} block;

typedef struct sampler sampler;

struct sampler {
  void *state;
  int dim; /* uniforms a draw, the most important first */
  int outputs, scratch_rows, statistics;
  double cost; /* nanoseconds a draw, roughly; sets how often to check in */
  strata layout;
  int scouting_rounds;
  int scouting_draws; /* the most that a round can make use of */

  /* Tunes the sampler and lays out its strata: once with NULL `statistics`,
   * then after each scouting round. NULL if there is nothing to tune. */
  status (*aim)(sampler *self, target *targets, const double *statistics);

  /* Fills the block's weights and outputs. Runs on several threads at once. */
  status (*draw)(const sampler *self, block *draws);
};

#endif
