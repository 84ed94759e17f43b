/* A user's function of standard normals, under a mixture of shifts with strata
 * along a direction for each. Tuning moves the shifts by cross-entropy. */
#ifndef SISRISK_SAMPLING_GENERAL_NORMAL_MIXTURE_SAMPLER_H
#define SISRISK_SAMPLING_GENERAL_NORMAL_MIXTURE_SAMPLER_H

#include "sampling/common/request.h"

typedef enum shift_freedom {
  SHIFT_FIXED,
  SHIFT_ALONG,
  SHIFT_FREE
} shift_freedom;

typedef struct function_problem {
  row_function function;
  int dim, outputs;
  const double *importance; /* of each output's size, for the shifts */
  int components;
  const double *share, *scale; /* the latter is the normals' scale */
  const int *freedom;          /* each a shift_freedom */
  double *shift, *direction;   /* component by component */
} function_problem;

status normal_mixture_sampler(sampler *out, arena *memory,
                              function_problem *problem, const request *how);

#endif
