#include "model/scoring.h"

#include <math.h>
#include <string.h>

#include "numeric/block.h"
#include "numeric/cholesky.h"

enum { MOST_EVALUATIONS = 200 };
static const double least_gain = 2e-6; /* that a full step promises */
/* Near the normal law the NIG's likelihood has a ridge that never ends. So the
 * search also stops when it gains this little in so many evaluations. It has
 * converged if the slope is flat there too. */
static const double least_progress = 1e-3, flat_slope = 0.01, ridge = 1e-10;
enum { PATIENCE = 20 };
static const double longest_step = 1.5;

/* Fisher's step in the coordinates that are not `held`. Returns the slope along
 * it, or NaN. */
static double free_step(double *step, const likelihood *at, const bool *held,
                        int size) {
  double factor[LIKELIHOOD_PARAMETERS * LIKELIHOOD_PARAMETERS], slope = 0;
  for (int j = 0; j < size; j++) {
    step[j] = held[j] ? 0 : at->gradient[j];
    for (int k = 0; k <= j; k++)
      factor[j * size + k] =
          held[j] || held[k] ? j == k
                             : at->information[j][k] * (1 + ridge * (j == k));
  }
  if (!cholesky_factorise(factor, size))
    return NAN;
  cholesky_solve(factor, step, size);
  for (int j = 0; j < size; j++)
    slope += step[j] * at->gradient[j];
  return slope;
}

static bool leaves(const scoring_problem *problem, const double *theta,
                   const double *move, int j) {
  return move[j] < 0 ? theta[j] <= problem->lower[j]
                     : theta[j] >= problem->upper[j];
}

/* A coordinate stays on its bound if the gradient or the step points out. */
static double find_step(double *step, const likelihood *at,
                        const scoring_problem *problem, const double *theta) {
  bool held[LIKELIHOOD_PARAMETERS] = {0}, more = true;
  double slope = NAN;
  for (int j = 0; j < problem->size; j++)
    held[j] = leaves(problem, theta, at->gradient, j);
  while (more) {
    slope = free_step(step, at, held, problem->size);
    more = false;
    for (int j = 0; j < problem->size; j++)
      if (!held[j] && leaves(problem, theta, step, j))
        held[j] = more = true;
  }
  return slope;
}

double scoring_climb(const scoring_problem *problem, double *theta) {
  const int size = problem->size;
  double step[LIKELIHOOD_PARAMETERS] = {0}, trial[LIKELIHOOD_PARAMETERS],
         length = 1;
  likelihood at, next;
  problem->evaluate(&at, theta, problem->data);
  double before = -INFINITY;
  for (int evaluations = 1; evaluations < MOST_EVALUATIONS; evaluations++) {
    const double slope = find_step(step, &at, problem, theta);
    if (evaluations % PATIENCE == 0) {
      if (at.value - before < least_progress)
        return slope < flat_slope ? at.value : NAN;
      before = at.value;
    }
    if (!(slope > least_gain))
      return isnan(slope) ? NAN : at.value;
    for (int j = 0; j < size; j++)
      length = fmin(length, longest_step / fabs(step[j]));
    for (int j = 0; j < size; j++)
      trial[j] = clamp(theta[j] + length * step[j], problem->lower[j],
                       problem->upper[j]);
    problem->evaluate(&next, trial, problem->data);
    const bool rose = next.value > at.value;
    /* The peak of the parabola through the two values and the slope. Under
     * heavy tails the information is too large, and full steps fall short. */
    const double bend = slope * length - (next.value - at.value),
                 best = bend > 0 ? slope * length * length / (2 * bend) : 2;
    length = rose ? clamp(best, 0.5, 1.5) : length / 2;
    if (rose) {
      at = next;
      memcpy(theta, trial, size * sizeof(double));
    }
  }
  return NAN;
}
