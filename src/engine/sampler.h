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

/* The task and the sampler share one list. */
typedef struct target_list {
  int count;
  target *items;
} target_list;

/* What one draw says of the tail past a threshold, each times its weight: the
 * tail's probability, the excess and its square, and the density of the loss.
 */
enum {
  TAIL_PROBABILITY,
  TAIL_EXCESS,
  TAIL_SQUARE,
  TAIL_DENSITY,
  TAIL_RESPONSES
};

/* How the loss splits into parts. Each asset's loss is booked to one part, or
 * to none if its entry is negative. */
typedef struct ledger {
  int parts;
  const int *part_of;
} ledger;

typedef struct block {
  int count;
  int stratum, group;
  int offset;       /* of the first draw within its stage */
  double mass;      /* the stratum's probability over its number of draws */
  double *uniforms; /* `dim` rows, which the sampler may overwrite */
  stream *random;   /* for a sampler that needs more */
  double *scratch;
  double *statistics; /* sums for aim() to learn from; NULL unless scouting */
  double *weight;     /* a row of likelihood ratios for each point */
  double *outputs;
  const ledger *books; /* NULL unless the parts are wanted */
  double *parts;       /* rows of zeros to add them to, point by point */
} block;

typedef struct sampler sampler;

struct sampler {
  void *state;
  int dim; /* uniforms a draw, the most important first */
  /* A portfolio's draw is some weighted points, with an output row for the loss
   * of each. One that `integrates` instead gives TAIL_RESPONSES rows for each
   * target. Its two points only carry parts: those at the threshold times the
   * density, and those in the tail times its probability. */
  int points;
  bool integrates;
  int outputs, scratch_rows, statistics;
  double cost; /* nanoseconds a draw, roughly; sets how often to check in */
  bool main_thread; /* whether it calls a function of the user's */
  strata layout;
  int scouting_rounds;
  double
      scouting_boost; /* what it needs beyond the usual share, as a multiple */
  int scouting_draws; /* the most that a round can make use of */

  /* Tunes the sampler and lays out its strata: once with NULL `statistics`,
   * then after each scouting round. NULL if there is nothing to tune. */
  status (*aim)(sampler *self, const double *statistics);

  /* Fills the block's weights and outputs. Runs on several threads at once. */
  void (*draw)(const sampler *self, block *draws);
};

#endif
