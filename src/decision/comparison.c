#include "decision/comparison.h"

#include "decision/bounds.h"
#include "engine/difference.h"
#include "sampling/trial.h"

/* A loss of the user's may overflow on the other portfolio's draws, where their
 * weight is below this. */
static const double negligible_weight = 1e-12;

/* One way to pair the portfolios. */
typedef struct pairing {
  simulation run;
  task tails[PAIR];
} pairing;

/* Draws on which both losses are taken. */
typedef struct shared_draws {
  sampler pair;
  const loss_function *losses[PAIR];
  double gap; /* by which the second's tail begins above the first's */
} shared_draws;

/* Each sampler is sure to reach only its own portfolio's tail. So it counts
 * where its loss is the further into its tail, and the other counts elsewhere.
 * The rows are the first loss on both samplers' draws, and then the second. */
static void draw_shared(const sampler *self, block *draws) {
  const shared_draws *state = self->state;
  stream random;
  stream_fork(&random, draws->random);
  block keeping = *draws;
  keeping.random = &random;
  keeping.factors = ROW(draws->scratch, state->pair.shape.scratch_rows);
  for (int m = 0; m < PAIR; m++) {
    paired_draw(&state->pair, &keeping, m);
    double *first = ROW(draws->outputs, m), *second = ROW(first, PAIR),
           *weight = ROW(draws->weight, m);
    row_copy(second, first, draws->count);
    const loss_function *other = state->losses[1 - m];
    BLOCK_ROW(unlikely);
    for (int i = 0; i < draws->count; i++)
      unlikely[i] = weight[i] < negligible_weight;
    other->type->evaluate(other,
                          &(block){.count = draws->count,
                                   .outputs = m == 0 ? second : first,
                                   .excused = unlikely},
                          keeping.factors);
    for (int i = 0; i < draws->count; i++)
      ROW(weight, PAIR)
    [i] = weight[i] *= (second[i] - first[i] > state->gap) == m;
  }
}

static status share_draws(pairing *self, arena *memory,
                          simulation *const sides[PAIR]) {
  static const sampler_type type = {.draw = draw_shared};
  shared_draws *state = ARENA_NEW(memory, shared_draws, 1);
  TRY(arena_status(memory));
  const run_settings *a = &sides[0]->settled, *b = &sides[1]->settled;
  const double gap =
      b->tail.targets.items->threshold - a->tail.targets.items->threshold;
  sampler *source = &self->run.source;
  *state = (shared_draws){
      *source, {a->request.loss, b->request.loss}, isfinite(gap) ? gap : 0};
  source->type = &type;
  source->state = state;
  source->shape.points = source->shape.outputs = PAIR * PAIR;
  source->shape.scratch_rows +=
      a->request.loss->factors +
      max_int(a->request.loss->scratch_rows, b->request.loss->scratch_rows);
  source->work.cost += a->request.loss->work.cost + b->request.loss->work.cost;
  return STATUS_OK;
}

static status start_pairing(pairing *self, arena *memory,
                            simulation *const sides[PAIR], bool shared) {
  static const sampler two_points = {
      .shape = {.points = PAIR, .outputs = PAIR}};
  simulation *run = &self->run;
  *run = (simulation){.settled = sides[0]->settled,
                      .integrated = sides[0]->integrated};
  run->settled.request.unreliable |= sides[1]->settled.request.unreliable;
  /* Streams other than those that tuned the two. */
  run->settled.plan.key = stream_key(run->settled.plan.key, UINT32_MAX - 1);
  TRY(paired_sampler(&run->source, memory,
                     (const sampler *[]){&sides[0]->source, &sides[1]->source},
                     run->integrated));
  run->source.tuning.spent = sides[0]->report.draws;
  if (shared)
    TRY(share_draws(self, memory, sides));
  for (int m = 0; m < PAIR; m++) {
    self->tails[m] = sides[m]->job;
    if (shared)
      TRY(sampled_tail_task(
          self->tails + m, memory, &sides[m]->settled.tail, &two_points,
          engine_largest_stage(&run->settled.plan, &run->source)));
  }
  TRY(difference_task(
      &run->job, memory, (task *[]){self->tails, self->tails + 1},
      shared ? &two_points : &sides[0]->source, run->integrated));
  return engine_start(&run->engine, &run->report, memory, &run->settled.plan,
                      &run->source, &run->job);
}

/* Whether the second run's error bars are the narrower for their cost. */
static bool is_narrower(const simulation *a, const simulation *b) {
  double log_ratio = 0;
  for (int k = 0; k < a->job.estimate_count; k++) {
    const double ratio =
        pow(b->job.estimates[k].std_error / a->job.estimates[k].std_error, 2) *
        b->source.work.cost / a->source.work.cost;
    if (a->job.estimates[k].needed && !isnan(ratio))
      log_ratio += log(clamp(ratio, 1e-6, 1e6));
  }
  return log_ratio < 0;
}

status compare_tails(simulation **out, arena *memory,
                     run_settings settings[PAIR], bool same_factors) {
  select_common_method(settings, settings + 1);
  /* Rays do not need a normal model's axes to be the loss's own, and common
   * numbers need them to be the same. */
  if (same_factors && select_integrates(settings) &&
      settings[0].request.model->normals == settings[1].request.model->normals)
    settings[1].request.model = settings[0].request.model;
  simulation *sides[PAIR];
  for (int m = 0; m < PAIR; m++)
    TRY(select_sampler(sides + m, memory, settings + m));
  const bool may_share = same_factors && !sides[0]->integrated &&
                         settings->request.name != METHOD_NAIVE &&
                         !loss_is_random(settings->request.loss);
  pairing *ways = ARENA_NEW(memory, pairing, 2);
  TRY(arena_status(memory));
  double spent = 0;
  for (int shared = 0; shared <= may_share; shared++) {
    *out = &ways[shared].run;
    TRY(start_pairing(ways + shared, memory, sides, shared));
    if (may_share)
      TRY(trial_run(*out, memory, &spent));
  }
  pairing *best = ways + (may_share && is_narrower(&ways[0].run, &ways[1].run));
  simulation *run = *out = &best->run;
  run->settled.trial_draws = spent;
  TRY(engine_finish(run->engine));
  /* The errors of the same tables cancel, as far as the figures do. */
  for (int k = 0; k < run->job.estimate_count; k++) {
    const double a = settings[0].tabled * best->tails[0].estimates[k].value,
                 b = settings[1].tabled * best->tails[1].estimates[k].value;
    bounds_add_table_error(run, k, same_factors ? fabs(b - a) : hypot(a, b));
  }
  return STATUS_OK;
}
