#include "decision/optimum.h"

#include <math.h>
#include <string.h>

#include "numeric/rows.h"

/* Scouting rounds have a share of the scenarios, and end once one gains little.
 */
enum {
  SCOUTING_DIVISOR = 8,
  FEWEST_SCOUTS = 4096,
  MOST_SCOUTING_ROUNDS = 8,
  MOST_FULL_ROUNDS = 3
};
static const double scouting_gain = 0.1,
                    settled_gain = 0.01; /* shares of CVaR */

typedef struct search {
  optimum *best;
  arena *memory;
  const order *asked;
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
      BLOCK_ROW(own) = {0};
      stocks->type->add_term(stocks, own, NULL, j, x, NULL, BLOCK_DRAWS);
      row_copy(x, own, BLOCK_DRAWS);
    }
}

/* Draws at the weights, and moves them. */
static status play_round(search *self, verdict *found, double *weights,
                         int count) {
  loss_function *loss = ARENA_NEW(self->memory, loss_function, 1);
  TRY(arena_status(self->memory));
  *loss = (loss_function){.factors = self->set.factors, .outputs = 1};
  TRY(stock_loss_of(loss, self->memory, weights, self->problem->scale,
                    self->problem->cap));
  order own = *self->asked;
  own.how.loss = loss;
  own.plan.draws = count;
  own.plan.key = stream_key(own.plan.key, (uint64_t)self->rounds++);
  TRY(scenarios_draw(&self->set, &self->best->last, self->memory, &own, count));
  self->best->draws += self->set.count + self->best->last->report.draws;
  to_losses(self);
  *found = descent_run(&self->solver, weights);
  self->best->bounded = found->bounded;
  return STATUS_OK;
}

static bool gains_under(const verdict *found, double share) {
  return fabs(found->gain) < share * fabs(found->value);
}

status optimum_find(optimum *out, arena *memory, const order *asked,
                    const weight_problem *problem) {
  const int dim = problem->region.dim, all = problem->scenarios;
  const int few = min_int(max_int(all / SCOUTING_DIVISOR, FEWEST_SCOUTS), all);
  search self = {out, memory, asked, problem, .unit_stocks = {.factors = dim}};
  double *rival = ARENA_NEW(memory, double, dim);
  TRY(scenarios_allocate(&self.set, memory, all, dim));
  for (int j = 0; j < dim; j++)
    rival[j] = 1;
  TRY(stock_loss_of(&self.unit_stocks, memory, rival, problem->scale,
                    problem->cap));
  TRY(descent_init(&self.solver, memory, &self.set,
                   asked->tail.targets.items->probability, &problem->region,
                   problem->parity));
  verdict found;
  do
    TRY(play_round(&self, &found, out->weights, few));
  while (found.bounded && !gains_under(&found, scouting_gain) &&
         self.rounds < MOST_SCOUTING_ROUNDS);
  if (found.bounded)
    TRY(play_round(&self, &found, out->weights, all));
  for (int round = 0;
       found.bounded && !out->settled && round < MOST_FULL_ROUNDS; round++) {
    if (round > 0)
      memcpy(out->weights, rival, dim * sizeof(double));
    TRY(play_round(&self, &found,
                   memcpy(rival, out->weights, dim * sizeof(double)), all));
    out->gap =
        fmax(found.gain, 0) +
        estimate_critical_value(asked->tail.confidence, INFINITY) * found.error;
    out->settled = gains_under(&found, settled_gain);
  }
  return STATUS_OK;
}
