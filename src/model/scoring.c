#include "model/scoring.h"

#include <math.h>
#include <string.h>

#include "model/gh.h"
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

void nig_in_coordinates(likelihood *out, const double *theta,
                        const void *data) {
  const sample *x = data;
  const double upper = exp(theta[0]), lower = exp(theta[1]);
  const gh_parameters p = {-0.5, (upper + lower) / 2, (lower - upper) / 2,
                           exp(theta[2]), theta[3]};
  const double chain[NIG_COORDINATES][GH_PARAMETERS] = {
      {0, upper / 2, -upper / 2},
      {0, lower / 2, lower / 2},
      {0, 0, 0, p.delta},
      {0, 0, 0, 0, 1}};
  likelihood natural;
  gh_log_likelihood(&natural, &p, x->values, (size_t)x->count, false);
  *out = (likelihood){.value = natural.value};
  for (int j = 0; j < NIG_COORDINATES; j++)
    for (int a = 0; a < GH_PARAMETERS; a++) {
      out->gradient[j] += chain[j][a] * natural.gradient[a];
      for (int k = 0; k <= j; k++)
        for (int b = 0; b < GH_PARAMETERS; b++)
          out->information[j][k] +=
              chain[j][a] * chain[k][b] *
              natural.information[a > b ? a : b][a > b ? b : a];
    }
}
