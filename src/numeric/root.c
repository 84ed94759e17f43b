#include "numeric/root.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <math.h>

enum { MOST_DOUBLINGS = 1100 }; /* from a step of 1, past the largest double */
enum { MOST_STEPS = 200 };      /* only a guard: Brent's method converges */
enum { SOLVER_DOUBLES = 32 }; /* room for GSL's state, whose size is checked */
/* Products of two values stay finite, and a step is at least a few ulps. */
static const double largest_value = 1e150, least_step = 1e-15;

/* The ends of the bracket, which GSL would otherwise evaluate again. */
typedef struct search {
  root_function *function;
  void *data;
  double x[2], value[2];
} search;

static double evaluate(double x, void *data) {
  const search *known = data;
  for (int k = 0; k < 2; k++)
    if (x == known->x[k])
      return known->value[k];
  return clamp(known->function(known->data, x), -largest_value, largest_value);
}

static double narrow(search *known, double tolerance) {
  /* On the stack, so that nothing leaks if the function does not return. */
  double state[SOLVER_DOUBLES];
  gsl_root_fsolver *solver =
      &(gsl_root_fsolver){.type = gsl_root_fsolver_brent, .state = state};
  if (solver->type->size > sizeof state)
    return NAN;
  gsl_function function = {evaluate, known};
  const double a = known->x[0], b = known->x[1];
  int failed = gsl_root_fsolver_set(solver, &function, fmin(a, b), fmax(a, b));
  for (int step = 0; !failed && step < MOST_STEPS; step++) {
    failed = gsl_root_fsolver_iterate(solver);
    if (gsl_root_test_interval(solver->x_lower, solver->x_upper, tolerance,
                               least_step) != GSL_CONTINUE)
      break;
  }
  return failed ? NAN : gsl_root_fsolver_root(solver);
}

double root_find(root_function *function, void *data, double start, double step,
                 span range, double tolerance) {
  search known = {function, data, .x = {NAN, NAN}};
  double x = clamp(start, range.lowest, range.highest);
  for (int turn = 0; turn < MOST_DOUBLINGS; turn++) {
    const double value = evaluate(x, &known);
    if (value == 0 || x == known.x[1])
      return x;
    if (isnan(value))
      return NAN;
    known = (search){function, data, {known.x[1], x}, {known.value[1], value}};
    if (turn > 0 && (known.value[0] < 0) != (value < 0))
      return narrow(&known, tolerance);
    const double stride = fmax(ldexp(step, turn), least_step * fabs(x));
    x = clamp(x - copysign(stride, value), range.lowest, range.highest);
  }
  return NAN;
}
