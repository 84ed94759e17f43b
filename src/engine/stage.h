/* A stage: one complete stratified sample, cut into chunks. A chunk's numbers
 * depend only on the run's key and on where the chunk stands, which is why the
 * number of threads changes no result. */
#ifndef SISRISK_ENGINE_STAGE_H
#define SISRISK_ENGINE_STAGE_H

#include "engine/sampler.h"

enum {
  STAGE_MAX_DRAWS = 1 << 20,
  STAGE_MIN_DRAWS = 4,  /* in each stratum */
  STAGE_SCRAMBLES = 16, /* the fewest that a stage has, */
  SMOOTH_SCRAMBLES = 10 /* unless its sampler is smooth */
};

typedef enum stage_role {
  STAGE_TUNING, /* tunes the sampler */
  STAGE_PILOT,  /* only measures the strata */
  STAGE_COUNTED
} stage_role;

typedef struct chunk {
  int stratum, scramble;
  int first; /* within the scramble */
  int count;
  int offset; /* within the stage */
  double mass;
  bool ends_scramble, ends_stratum;
} chunk;

typedef struct stage {
  stage_role role;
  uint64_t key;
  bool sobol;
  int fewest_scrambles; /* in each stratum */
  double weight; /* in the estimate, against the other stages that count */
  bool fresh;    /* whether it replaces the earlier stages' estimate */
  int draws;
  int chunk_count, chunk_capacity;
  chunk *chunks;
} stage;

/* Whether the stage's independent units are scrambles, and not draws. */
bool stage_has_scrambles(const stage *current);

/* Cuts each stratum's draws into chunks of at most `chunk_draws`, a power of
 * two. A stratum's scrambles are equal powers of two as well. What they leave
 * over goes to the next stratum, and from the last one unused. */
status stage_cut(stage *current, arena *memory, const strata *layout,
                 const int *draws, int chunk_draws);

/* Opens the chunk's stream. */
void stage_open(const stage *current, const chunk *part, stream *random);

/* Fills the uniforms of the block that is `done` draws into a chunk. */
void stage_uniforms(const stage *current, const chunk *part, int done,
                    const sampler *source, block *draws);

/* One block of the same evenly spread uniforms in every run, and scratch, for a
 * sampler to search on before it has seen a draw. */
status stage_trial(block *out, arena *memory, const sampler *source);

#endif
