#include "numeric/root.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <math.h>

#include "numeric/block.h"

enum { MOST_DOUBLINGS = 1100, MOST_STEPS = 200, SOLVER_DOUBLES = 32 };

/* The ends of the bracket, which GSL would otherwise evaluate again. */
typedef struct search {
  const root_problem *problem;
  double x[2], value[2];
} search;

static double evaluate(double x, void *data) {
  const search *known = data;
  for (int k = 0; k < 2; k++)
    if (x == known->x[k])
      return known->value[k];
  return clamp(known->problem->function(known->problem->data, x), -1e150,
               1e150);
}

static double narrow(search *known) {
  /* On the stack, so that nothing leaks if the function does not return. */
  double state[SOLVER_DOUBLES];
  gsl_root_fsolver *solver =
      &(gsl_root_fsolver){.type = gsl_root_fsolver_brent, .state = state};
  if (solver->type->size > sizeof state)
    return NAN;
  gsl_function function = {evaluate, known};
  int failed =
      gsl_root_fsolver_set(solver, &function, fmin(known->x[0], known->x[1]),
                           fmax(known->x[0], known->x[1]));
  for (int step = 0; !failed && step < MOST_STEPS; step++) {
    failed = gsl_root_fsolver_iterate(solver);
    if (gsl_root_test_interval(
            gsl_root_fsolver_x_lower(solver), gsl_root_fsolver_x_upper(solver),
            known->problem->tolerance, 1e-15) != GSL_CONTINUE)
      break;
  }
  return failed ? NAN : gsl_root_fsolver_root(solver);
}

double root_find(const root_problem *problem) {
  search known = {.problem = problem, .x = {NAN, NAN}};
  double x = clamp(problem->start, problem->lowest, problem->highest);
  for (int turn = 0; turn < MOST_DOUBLINGS; turn++) {
    const double value = evaluate(x, &known);
    if (value == 0 || x == known.x[1])
      return x;
    if (isnan(value))
      return NAN;
    known = (search){problem, {known.x[1], x}, {known.value[1], value}};
    if (turn > 0 && (known.value[0] < 0) != (value < 0))
      return narrow(&known);
    const double step = fmax(ldexp(problem->step, turn), 1e-15 * fabs(x));
    x = clamp(x - copysign(step, value), problem->lowest, problem->highest);
  }
  return NAN;
}
