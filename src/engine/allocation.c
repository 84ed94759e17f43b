#include "engine/allocation.h"

#include <math.h>
#include <string.h>

/* Bounds the iterations by their work, so that a solve takes under a second. */
static const double fewest_rounds = 10, most_rounds = 20000, most_work = 2e8;
/* The heuristic stops once its squared step is this far below the tolerance. */
static const double step_margin = 10;

static int most_iterations(const allocation_problem *problem) {
  const double size = (double)problem->strata * problem->errors;
  return (int)fmin(most_rounds, fewest_rounds + most_work / size);
}

static const double *load_of(const allocation_problem *problem, int error) {
  return problem->load + (size_t)error * problem->strata;
}

/* Neyman's rule. Returns the error that it attains. */
static double square_root_rule(double *fraction, const double *load,
                               int strata) {
  double total = 0;
  for (int i = 0; i < strata; i++) {
    fraction[i] = sqrt(load[i]);
    total += fraction[i];
  }
  for (int i = 0; total > 0 && i < strata; i++)
    fraction[i] /= total;
  return total * total;
}

/* Fills `error` and returns the index of its largest value. */
static int measure(double *error, const allocation_problem *problem,
                   const double *fraction) {
  int worst = 0;
  for (int j = 0; j < problem->errors; j++) {
    const double *load = load_of(problem, j);
    error[j] = 0;
    for (int i = 0; i < problem->strata; i++)
      if (load[i] > 0)
        error[j] += load[i] / fraction[i];
    if (error[j] > error[worst])
      worst = j;
  }
  return worst;
}

typedef struct search {
  double *best, best_error;
  double *trial, *spare; /* one for each stratum */
  double *error, *emphasis;
} search;

static int try_fractions(search *state, const allocation_problem *problem) {
  const int worst = measure(state->error, problem, state->trial);
  if (state->error[worst] < state->best_error) {
    state->best_error = state->error[worst];
    memcpy(state->best, state->trial, problem->strata * sizeof(double));
  }
  return worst;
}

/* Neyman's rule for a weighted mean of the errors is a lower bound on the
 * minimax. Moving weight to the larger errors closes the gap. */
static void solve_exactly(search *state, const allocation_problem *problem) {
  for (int j = 0; j < problem->errors; j++)
    state->emphasis[j] = 1.0 / problem->errors;
  for (int round = most_iterations(problem); round > 0; round--) {
    memset(state->spare, 0, problem->strata * sizeof(double));
    for (int j = 0; j < problem->errors; j++)
      for (int i = 0; i < problem->strata; i++)
        state->spare[i] += state->emphasis[j] * load_of(problem, j)[i];
    const double bound =
        square_root_rule(state->trial, state->spare, problem->strata);
    try_fractions(state, problem);
    if (state->best_error <= bound * (1 + problem->tolerance))
      return;
    for (int j = 0; j < problem->errors; j++)
      state->emphasis[j] *= state->error[j] / bound;
  }
}

/* Section 3.2 of the paper: start at the centre of the errors' own optima, and
 * step towards that of the largest error, by less after each change of lead. */
static void search_hull(search *state, const allocation_problem *problem) {
  int varying = 0;
  for (int j = 0; j < problem->errors; j++) {
    const double *load = load_of(problem, j);
    if (square_root_rule(state->spare, load, problem->strata) == 0)
      continue;
    varying++;
    for (int i = 0; i < problem->strata; i++)
      state->trial[i] += (state->spare[i] - state->trial[i]) / varying;
  }
  int lead = try_fractions(state, problem);
  double step = 1;
  for (int round = most_iterations(problem); round > 0; round--) {
    const double before = state->error[lead];
    square_root_rule(state->spare, load_of(problem, lead), problem->strata);
    for (int i = 0; i < problem->strata; i++)
      state->trial[i] = (step * state->trial[i] + state->spare[i]) / (step + 1);
    const int worst = try_fractions(state, problem);
    if (worst != lead)
      step++;
    else if (fabs(state->error[worst] - before) <= problem->tolerance * before)
      return;
    if (step * step * problem->tolerance > step_margin)
      return;
    lead = worst;
  }
}

status allocation_solve(double *fraction, const allocation_problem *problem,
                        allocation_rule rule) {
  memcpy(fraction, problem->probability, problem->strata * sizeof(double));
  double total = 0;
  for (size_t k = 0; k < (size_t)problem->strata * problem->errors; k++)
    total += problem->load[k];
  if (rule == ALLOCATION_PROPORTIONAL || !(total > 0 && isfinite(total)))
    return STATUS_OK;
  arena scratch = {0};
  search state = {.best = fraction,
                  .best_error = INFINITY,
                  .trial = ARENA_NEW(&scratch, double, problem->strata),
                  .spare = ARENA_NEW(&scratch, double, problem->strata),
                  .error = ARENA_NEW(&scratch, double, problem->errors),
                  .emphasis = ARENA_NEW(&scratch, double, problem->errors)};
  const status result = arena_status(&scratch);
  if (result == STATUS_OK && rule == ALLOCATION_HEURISTIC)
    search_hull(&state, problem);
  else if (result == STATUS_OK)
    solve_exactly(&state, problem);
  arena_release(&scratch);
  return result;
}

void allocation_round(int *draws, const double *fraction, int strata, int total,
                      int fewest) {
  const double free_draws = total - (double)fewest * strata;
  double whole = 0, reached = 0;
  for (int i = 0; i < strata; i++)
    whole += fraction[i];
  long given = 0;
  for (int i = 0; i < strata; i++) {
    reached += fraction[i];
    const long due = lround(free_draws * (reached / whole));
    draws[i] = fewest + (int)(due - given);
    given = due;
  }
}
