/* Maximum likelihood by the method of scoring, for the usual case: one peak.
 * It needs no R, and so runs on threads. */
#ifndef SISRISK_MODEL_SCORING_H
#define SISRISK_MODEL_SCORING_H

#include <stdbool.h>

#include "model/likelihood.h"

typedef void likelihood_function(likelihood *out, const double *theta,
                                 const void *data);

typedef struct scoring_problem {
  likelihood_function *evaluate;
  const void *data;
  int size;
  const double *lower, *upper;
} scoring_problem;

/* Moves theta to the peak, and returns the log-likelihood there. NaN if it
 * does not converge, and a sturdier search must take over. */
double scoring_climb(const scoring_problem *problem, double *theta);

#endif
