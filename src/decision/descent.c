#include "decision/descent.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

enum { MOST_STEPS = 40, MOST_HALVINGS = 30 };
/* As shares of CVaR: the gain that is not worth a step, for least CVaR and for
 * parity. */
static const double least_gain = 1e-5, least_parity_gain = 1e-9;
static const double sufficient_share =
    0.1; /* of the gain that the slope promises */
/* Keeps a step finite where CVaR is straight, as a share of it. */
static const double ridge = 1e-4;
/* A weight past this, with no bound ahead of it, means that there is no
 * optimum. */
static const double largest_weight = 1e3;
static const double snap = 1e-8; /* a weight this near a bound is on it */

status descent_init(descent *out, arena *memory, const scenarios *set,
                    const polyhedron *region, bool parity,
                    const covariance *factors) {
  const size_t dim = (size_t)region->dim,
               draws = (size_t)scenarios_tiles(set) * BLOCK_DRAWS;
  double *vectors = ARENA_NEW(memory, double, 3 * dim),
         *losses = ARENA_NEW(memory, double, 4 * draws);
  *out = (descent){region, .parity = parity};
  TRY(smooth_cvar_init(&out->risk, memory, set, factors));
  out->program = quadratic_program_new(memory, region, &out->risk.hessian);
  TRY(arena_status(memory));
  out->gradient = vectors;
  out->linear = vectors + dim;
  out->goal = vectors + 2 * dim;
  out->losses = losses;
  out->first_losses = losses + draws;
  out->goal_losses = losses + 2 * draws;
  out->trial_losses = losses + 3 * draws;
  return STATUS_OK;
}

static bool has_budget(const descent *self, int asset) {
  return self->parity &&
         self->region->lower[asset] < self->region->upper[asset];
}

/* The logs' part of the objective, some share of the way to the goal. */
static double barrier(const descent *self, const double *weights,
                      double share) {
  double total = 0;
  for (int j = 0; j < self->region->dim; j++)
    if (has_budget(self, j))
      total -=
          log(fabs(weights[j] + share * (self->goal[j] - weights[j])) + TINY);
  return self->budget * total;
}

/* Sets the goal of a step, and returns the gain that the slope promises there.
 */
static double aim(descent *self, const double *weights, double unit) {
  const int dim = self->region->dim;
  const double size = cblas_dasum(dim, weights, 1);
  smooth_cvar_gradient(&self->risk, self->gradient, self->losses);
  smooth_cvar_hessian(&self->risk, self->losses, weights, unit);
  covariance *hessian = &self->risk.hessian;
  for (int j = 0; j < dim; j++) {
    covariance_add_diagonal(hessian, j, ridge * unit / (size * size));
    if (has_budget(self, j)) {
      self->gradient[j] -= self->budget / weights[j];
      covariance_add_diagonal(hessian, j,
                              self->budget / (weights[j] * weights[j]));
    }
    self->linear[j] = 1 / sqrt(unit);
  }
  covariance_rescale(hessian, self->linear);
  covariance_multiply(hessian, self->linear, weights);
  for (int j = 0; j < dim; j++) {
    self->linear[j] = self->gradient[j] / unit - self->linear[j];
    self->goal[j] = weights[j];
  }
  if (!quadratic_program_solve(self->program, self->goal, self->linear))
    return 0;
  for (int j = 0; !self->parity && j < dim; j++) {
    const double lower = self->region->lower[j], upper = self->region->upper[j];
    self->goal[j] = self->goal[j] < lower + snap   ? lower
                    : self->goal[j] > upper - snap ? upper
                                                   : self->goal[j];
  }
  return cblas_ddot(dim, self->gradient, 1, weights, 1) -
         cblas_ddot(dim, self->gradient, 1, self->goal, 1);
}

/* Goes as far to the goal as pays, and returns CVaR there. */
static double advance(descent *self, double *weights, double value,
                      double promised) {
  const int count = scenarios_tiles(self->risk.set) * BLOCK_DRAWS;
  const double before = value + barrier(self, weights, 0);
  smooth_cvar_losses(&self->risk, self->goal_losses, self->goal);
  double share = 1;
  for (int halvings = 0; halvings < MOST_HALVINGS; halvings++, share /= 2) {
    for (int i = 0; i < count; i++)
      self->trial_losses[i] =
          (1 - share) * self->losses[i] + share * self->goal_losses[i];
    const double found = smooth_cvar_value(&self->risk, self->trial_losses);
    if (found + barrier(self, weights, share) >
        before - sufficient_share * share * promised)
      continue;
    memcpy(self->losses, self->trial_losses, count * sizeof(double));
    for (int j = 0; j < self->region->dim; j++)
      weights[j] = (1 - share) * weights[j] + share * self->goal[j];
    return found;
  }
  return smooth_cvar_value(&self->risk, self->losses);
}

/* The weights should add up to 1 of their own accord, so the price of that
 * equation goes into the budget. Returns the relative change. */
static double rebalance(descent *self, const double *weights, double unit) {
  double sum = 0, squares = TINY;
  for (int j = 0; j < self->region->dim; j++)
    if (has_budget(self, j) && quadratic_program_price(self->program, j) == 0) {
      sum += weights[j] * fabs(weights[j]);
      squares += fabs(weights[j]);
    }
  const double price =
      unit * quadratic_program_price(self->program, self->region->dim);
  const double change = clamp(price * sum / squares / self->budget, -0.5, 1);
  self->budget *= 1 + change;
  return fabs(change);
}

static bool runs_away(const polyhedron *region, const double *weights) {
  bool found = false;
  for (int j = 0; j < region->dim; j++)
    found |= !(fabs(weights[j]) < largest_weight) &&
             isinf((weights[j] > 0 ? region->upper : region->lower)[j]);
  return found;
}

verdict descent_run(descent *self, double *weights) {
  const int dim = self->region->dim;
  const size_t size =
      (size_t)scenarios_tiles(self->risk.set) * BLOCK_DRAWS * sizeof(double);
  smooth_cvar_losses(&self->risk, self->losses, weights);
  memcpy(self->first_losses, self->losses, size);
  smooth_cvar_fit_width(&self->risk, self->losses);
  double value = smooth_cvar_value(&self->risk, self->losses);
  verdict found = {.value = value, .bounded = true};
  if (self->budget == 0)
    self->budget = fabs(value) / dim + TINY;
  for (int step = 0; step < MOST_STEPS && found.bounded; step++) {
    const double unit = fmax(fabs(value), self->risk.width), before = value;
    const double promised = aim(self, weights, unit);
    const double enough =
        unit * (self->parity ? least_parity_gain : least_gain);
    value = advance(self, weights, value, promised);
    const double change = self->parity ? rebalance(self, weights, unit) : 0;
    found.bounded = !runs_away(self->region, weights);
    if ((promised < enough || value == before) &&
        change * change < least_parity_gain)
      break;
  }
  found.gain = found.value - value;
  found.error =
      smooth_cvar_gap_error(&self->risk, self->first_losses, self->losses);
  return found;
}
