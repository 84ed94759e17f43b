/* The best weights on one set of scenarios, by Newton's method: each step
 * solves a quadratic program. */
#ifndef SISRISK_DECISION_DESCENT_H
#define SISRISK_DECISION_DESCENT_H

#include "decision/cvar.h"
#include "numeric/quadratic_program.h"

/* Parity takes a multiple of the logs of the weights' sizes from CVaR (Richard
 * and Roncalli 2019). Every asset that no bound holds then contributes that
 * multiple. */
typedef struct descent {
  const polyhedron *region; /* its first row adds up the weights */
  bool parity;
  smooth_cvar risk;
  quadratic_program *program;
  double budget; /* that multiple */
  double *gradient, *linear, *goal;
  double *losses, *first_losses, *goal_losses, *trial_losses;
} descent;

/* What a descent found, of the weights that it started from. */
typedef struct verdict {
  double value;       /* their CVaR */
  double gain, error; /* by which it lowered that, and the standard error */
  bool bounded;
} verdict;

/* The scenarios' count is the most that they will have. For `factors` see
 * cvar.h. */
status descent_init(descent *out, arena *memory, const scenarios *set,
                    const polyhedron *region, bool parity,
                    const covariance *factors);
/* Moves weights that meet the bounds to the best ones. */
verdict descent_run(descent *self, double *weights);

#endif
