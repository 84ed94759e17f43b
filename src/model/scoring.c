#include "model/scoring.h"

#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"

enum { MOST_EVALUATIONS = 60 };
static const double least_gain = 2e-6; /* that a full step promises */
static const double longest_step = 1.5;

/* Returns the slope along the step, or NaN. */
static double find_step(double *step, const likelihood *at, int size) {
  double factor[LIKELIHOOD_PARAMETERS * LIKELIHOOD_PARAMETERS], slope = 0;
  for (int j = 0; j < size; j++)
    memcpy(factor + (size_t)j * size, at->information[j],
           size * sizeof(double));
  if (!cholesky_factorise(factor, size))
    return NAN;
  cholesky_solve(factor, memcpy(step, at->gradient, size * sizeof(double)),
                 size);
  for (int j = 0; j < size; j++)
    slope += step[j] * at->gradient[j];
  return slope;
}

double scoring_climb(const scoring_problem *problem, double *theta) {
  const int size = problem->size;
  double step[LIKELIHOOD_PARAMETERS] = {0}, trial[LIKELIHOOD_PARAMETERS],
         length = 1;
  likelihood at, next;
  problem->evaluate(&at, theta, problem->data);
  for (int evaluations = 1; evaluations < MOST_EVALUATIONS; evaluations++) {
    const double slope = find_step(step, &at, size);
    if (!(slope > least_gain))
      return isnan(slope) ? NAN : at.value;
    for (int j = 0; j < size; j++)
      length = fmin(length, longest_step / fabs(step[j]));
    for (int j = 0; j < size; j++) {
      trial[j] = theta[j] + length * step[j];
      if (!(trial[j] > problem->lower[j] && trial[j] < problem->upper[j]))
        return NAN;
    }
    problem->evaluate(&next, trial, problem->data);
    const bool rose = next.value > at.value;
    length = rose ? 1 : length / 2;
    if (rose) {
      at = next;
      memcpy(theta, trial, size * sizeof(double));
    }
  }
  return NAN;
}
