/* Paths whose moves along the important direction are given, with all else
 drawn from the model given those.

 * Under a t copula a day's variates have a Student coordinate T along any
 direction. Given T, df + T^2 times the divisor's square is chi-square with df +
 1 degrees of freedom, and the rest is normal. */
#ifndef SISRISK_SAMPLING_PATHS_STEERING_H
#define SISRISK_SAMPLING_PATHS_STEERING_H

#include "model/path_model.h"
#include "sampling/common/request.h"
#include "sampling/paths/asset_jumps.h"

typedef struct steering {
  const sampler_request *request;
  const path_model *model;
  /* How the loss changes with each variate, and the model's images of that. */
  double *weights, *images;
  double *slopes; /* how it changes with each risk factor, in some unit */
  double *single_losses; /* from each asset's large rise, and then its fall */
  table student;         /* from normal scores */
  table log_multiplier;
} steering;

/* What a block of paths is steered by. */
typedef struct course {
  double *moves;         /* a row of normal scores for each day */
  const double *normals; /* the model's number of rows */
  const jump
      *forced; /* NULL, or one for each path. It changes that day's move. */
  /* Unless NULL, the jumps' density is added up along the way. */
  const asset_jumps *jumps;
  double *density, *by_term;
} course;

status steering_init(steering *out, arena *memory,
                     const sampler_request *request);
int steering_scratch_rows(const sampler_request *request);
/* Leaves the risk factors in `scratch`. */
void steer(const steering *self, const course *plan, double *scratch,
           int count);

#endif
