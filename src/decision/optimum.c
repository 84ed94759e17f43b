#include "decision/optimum.h"

#include <math.h>
#include <string.h>

#include "numeric/rows.h"

/* A first round of plain draws finds rough weights, in a tail so wide that they
 * fill it. */
enum { FEWEST_ROUGH_DRAWS = 1024, ROUGH_DRAWS_PER_ASSET = 4 };
static const double rough_tail = 0.2;
enum { MOST_ROUNDS = 10, MOST_CHECKS = 3 };
/* A round that gains less than these shares of CVaR drew in the right tail, and
 * finds nothing left to gain. */
static const double aimed_gain = 0.15, settled_gain = 0.005;

typedef struct search {
  optimum *best;
  arena *memory;
  const run_settings *settings;
  const weight_problem *problem;
  scenarios set;
  descent solver;
  loss_function unit_stocks;
  int rounds;
} search;

/* From log-returns to each stock's loss per unit. */
static void to_losses(const search *self) {
  const loss_function *stocks = &self->unit_stocks;
  for (int tile = 0; tile < scenarios_tiles(&self->set); tile++)
    for (int j = 0; j < self->set.factors; j++) {
      double *x = ROW(scenarios_tile(&self->set, tile), j);
      BLOCK_ROW(loss) = {0};
      stocks->type->add_term(stocks, loss, NULL, j, x, NULL, BLOCK_DRAWS);
      row_copy(x, loss, BLOCK_DRAWS);
    }
}

/* Draws at the weights, and moves them. */
static status play_round(search *self, verdict *found, double *weights,
                         bool rough) {
  loss_function *loss = ARENA_NEW(self->memory, loss_function, 1);
  TRY(arena_status(self->memory));
  *loss = (loss_function){.factors = self->set.factors, .outputs = 1};
  holdings held = self->problem->stocks;
  held.exposure = weights;
  TRY(additive_loss_of(loss, self->memory, &held));
  run_settings aimed = *self->settings;
  aimed.request.loss = loss;
  const int all = self->problem->scenarios,
            few = max_int(FEWEST_ROUGH_DRAWS,
                          ROUGH_DRAWS_PER_ASSET * self->set.factors),
            count = rough ? min_int(few, all) : all;
  self->solver.risk.tail =
      rough ? rough_tail : aimed.tail.targets.items->probability;
  aimed.request.name = rough ? METHOD_NAIVE : aimed.request.name;
  aimed.plan.draws = count;
  aimed.plan.key = stream_key(aimed.plan.key, (uint64_t)self->rounds++);
  TRY(scenarios_draw(&self->set, &self->best->last, self->memory, &aimed,
                     count));
  self->best->draws += self->set.count + self->best->last->report.draws;
  to_losses(self);
  *found = descent_run(&self->solver, weights);
  self->best->bounded = found->bounded;
  return STATUS_OK;
}

static bool gains_under(const verdict *found, double share) {
  return fabs(found->gain) < share * fabs(found->value);
}

status optimum_find(optimum *out, arena *memory, const run_settings *settings,
                    const weight_problem *problem) {
  const int dim = problem->region.dim;
  search self = {out, memory, settings, problem,
                 .unit_stocks = {.factors = dim}};
  double *rival = ARENA_NEW(memory, double, dim);
  TRY(scenarios_allocate(&self.set, memory, problem->scenarios, dim));
  holdings units = problem->stocks;
  units.exposure = rival;
  for (int j = 0; j < dim; j++)
    rival[j] = 1;
  TRY(additive_loss_of(&self.unit_stocks, memory, &units));
  TRY(descent_init(&self.solver, memory, &self.set, &problem->region,
                   problem->parity, problem->factors));
  verdict found = {.bounded = true};
  /* Without bounds, the wide tail may have no optimum although ours has. */
  if (isfinite(row_sum(problem->region.lower, dim)))
    TRY(play_round(&self, &found, out->weights, true));
  do
    TRY(play_round(&self, &found, out->weights, false));
  while (found.bounded && !gains_under(&found, aimed_gain) &&
         self.rounds < MOST_ROUNDS);
  const double critical =
      estimate_critical_value(settings->tail.confidence, INFINITY);
  for (int check = 0; found.bounded && !out->settled && check < MOST_CHECKS;
       check++) {
    if (check > 0)
      memcpy(out->weights, rival, dim * sizeof(double));
    TRY(play_round(&self, &found,
                   memcpy(rival, out->weights, dim * sizeof(double)), false));
    out->gap = fmax(found.gain, 0) + critical * found.error;
    out->settled = gains_under(&found, settled_gain);
  }
  return STATUS_OK;
}
