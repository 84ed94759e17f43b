/* A tuned sampler's weighted draws, kept one by one. */
#ifndef SISRISK_DECISION_SCENARIOS_H
#define SISRISK_DECISION_SCENARIOS_H

#include "engine/stage.h"
#include "sampling/select.h"

enum { MOST_SCENARIOS = STAGE_MAX_DRAWS };

/* Scenarios lie in tiles of BLOCK_DRAWS, each with a row for each factor. What
 * pads the last tile has weight 0. */
typedef struct scenarios {
  int count, factors;
  double *weight, *loss; /* the weights are probabilities */
  double *tiles;
} scenarios;

status scenarios_allocate(scenarios *out, arena *memory, int capacity,
                          int factors);

static inline int scenarios_tiles(const scenarios *set) {
  return (set->count + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
}

static inline double *scenarios_tile(const scenarios *set, int tile) {
  return ROW(set->tiles, (size_t)tile * set->factors);
}

/* Tunes a sampler to the settings, and draws up to `count`: exactly that many,
 * unless they are Sobol points. */
status scenarios_draw(scenarios *out, simulation **tuned, arena *memory,
                      const run_settings *settings, int count);
/* Few draws fall in the body of the loss, so their weights are rough. This
 * scales them to what the tail leaves of 1. */
void scenarios_complete(scenarios *set, const tail_request *tail);

#endif
