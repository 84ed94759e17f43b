/* Simulates paths whose daily moves along the important direction are given.
 * Everything else is drawn from the model, conditionally on those moves.
 *
 * Under a t copula a day's variates have a Student coordinate T along any
 * direction. Given T, the mixing variable's square times df + T^2 is chi-square
 * with df + 1 degrees of freedom, and the other coordinates are normal. */
#ifndef SISRISK_SAMPLING_PATHS_STEERING_H
#define SISRISK_SAMPLING_PATHS_STEERING_H

#include "model/path_model.h"
#include "sampling/common/request.h"
#include "sampling/paths/asset_jumps.h"

typedef struct steering {
  const sampler_request *request;
  const path_model *model;
  int scratch_rows; /* that steer() and then the loss need */
  /* The important direction, which is the loss's slope by each variate, and its
   * images under the model's correlations (see path_images()). */
  double *weights, *images;
  double *slopes; /* the loss's slope by each risk factor, up to a constant */
  double *single_losses; /* from each asset's large rise, and then its fall */
  table student;         /* from normal scores */
  table log_multiplier;
} steering;

/* What a block of paths is steered by. */
typedef struct path_plan {
  double *moves;         /* a row of normal scores for each day */
  const double *normals; /* the model's number of rows */
  /* NULL, or a jump for each path. The move on its day follows from it. */
  const jump *forced;
  /* Unless NULL, the jumps' density is added up along the way. */
  const asset_jumps *jumps;
  double *density, *by_term;
  /* It is added up again in `undrifted`, where each day's part is divided by
   * the likelihood ratio of this shift of that day's move. */
  double drift, *undrifted;
} path_plan;

status steering_init(steering *out, arena *memory,
                     const sampler_request *request);
/* Leaves the risk factors in `scratch`. */
void steer(const steering *self, const path_plan *plan, double *scratch,
           int count);

#endif
