/* What a portfolio gives the engine: a way to turn uniforms into draws.
 *
 * A sampler never sees where its uniforms come from, so that strata, Sobol
 * points and threads work for every one of them. */
#ifndef SISRISK_ENGINE_SAMPLER_H
#define SISRISK_ENGINE_SAMPLER_H

#include "engine/strata.h"
#include "numeric/block.h"
#include "numeric/stream.h"

/* A point of the loss distribution's tail. One field is given at first, and the
 * other is NaN until the sampler guesses it or a stage estimates it. */
typedef struct target {
  double threshold;
  double probability;
} target;

/* The task and the sampler share one list. */
typedef struct target_list {
  int count;
  target *items;
} target_list;

/* How the loss splits into parts. Each asset's loss is booked to one part, or
 * to none if its entry is negative. */
typedef struct partition {
  int parts;
  const int *part_of;
  double multiplier; /* on what is booked; 1 except within a composite loss */
  /* For each part, the most that a rare event can add to it at once; or NULL if
   * no part jumps. */
  const double *largest_jump;
  bool may_gain; /* whether a part with a finite jump can be negative */
} partition;

typedef struct block {
  int count;
  int stratum, group;
  int offset;       /* of the first draw within its stage */
  double mass;      /* the stratum's probability over its number of draws */
  double *uniforms; /* `dim` rows, which the sampler may overwrite */
  stream *random;   /* for a sampler that needs more */
  double *scratch;
  double *statistics; /* sums for aim() to learn from; NULL unless tuning */
  double *weight;     /* a row of likelihood ratios for each point */
  double *outputs;
  const partition *split; /* NULL unless the parts are wanted */
  double *parts;          /* rows of zeros to add them to, point by point */
  double *factors; /* unless NULL, rows that are to get the risk factors */
  const double *excused; /* unless NULL, 1 where a loss need not be finite */
} block;

/* The rows that a block needs. */
typedef struct block_shape {
  int dim;    /* uniforms a draw, the most important first */
  int points; /* weighted points a draw */
  int outputs, scratch_rows;
  int statistics; /* numbers, not rows */
} block_shape;

/* The usual limit on a round: enough to place a few parameters. Samplers that
 * tune something for each stratum take a multiple. */
enum { TUNING_DRAWS = 4096 };

/* The rounds that tune a sampler, before any draw counts. */
typedef struct tuning_plan {
  int rounds;
  double boost;   /* what it needs beyond the usual share, as a multiple */
  int most_draws; /* that a round can make use of */
  double spent;   /* evaluations that its own search has taken */
} tuning_plan;

typedef struct sampler sampler;

typedef struct sampler_type {
  /* Fills the block's weights and outputs. Runs on several threads at once. */
  void (*draw)(const sampler *self, block *draws);
  /* Tunes the sampler and lays out its strata: once with NULL `statistics`,
   * then after each round. NULL if there is nothing to tune. */
  status (*aim)(sampler *self, const double *statistics);
} sampler_type;

/* A portfolio's sampler gives weighted points, with an output row for the loss
 * of each. For one that integrates a direction, see tail.h. */
struct sampler {
  const sampler_type *type;
  void *state;
  block_shape shape;
  workload work;
  tuning_plan tuning;
  strata layout;
  bool smooth; /* whether its responses are, so that long scrambles pay */
};

#endif
