/* Weighted quantiles of the loss, from one stage's draws at a time. */
#ifndef SISRISK_ENGINE_QUANTILES_H
#define SISRISK_ENGINE_QUANTILES_H

#include "engine/sketch.h"
#include "engine/stage.h"

typedef struct quantiles {
  int levels, points, capacity;
  double *loss, *weight; /* the current stage's draws, point by point */
  double total_weight;   /* of the stages in the sketches */
  sketch *sketches;      /* one for each level */
  sketch *lanes;         /* for threads to fill */
} quantiles;

quantiles *quantiles_new(arena *memory, int levels, int points, int capacity);

void quantiles_store(quantiles *store, const block *draws);
void quantiles_recall(const quantiles *store, block *draws);

/* Adds the stored stage. Unless the targets are `pinned`, their thresholds move
 * to the quantiles. */
void quantiles_survey(quantiles *store, const stage *current, target *targets,
                      bool pinned, int threads);

/* The loss that is exceeded with this probability, from a level's sketch. */
sketch_cut quantiles_at(const quantiles *store, int level, double probability);

#endif
