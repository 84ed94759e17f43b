#include "engine/engine.h"

#include <math.h>
#include <string.h>

#include "numeric/threads.h"

static const double tuning_share = 0.015;
static const double fewest_tuning_draws = 256;

/* A stage before the main run has a rougher allocation, so it counts less. */
static const double early_trust = 0.7;

/* A run that stops once its error bar is narrow tends to stop on one that is
 * too narrow. Under heavy tails its 95% intervals then cover about 93%; this
 * factor on the standard errors makes that up. */
static const double stopping_margin = 1.1;

/* A short run's error is a poor guide to the draws that are needed. So a run
 * whose next stage would take more nanoseconds than this only triples. */
static const double dear_stage = 5e8;

typedef struct engine_state {
  arena *memory;
  const engine_plan *plan;
  sampler *source;
  task *job;
  engine_report *report;
  pattern kept;
  stage_runner runner;
  stage current;
  tally total;
  uint64_t key;
  bool measured; /* whether a stage has seen the final strata */
  bool counting; /* whether `total` holds stages that count */
  double *fraction;
  int *draws;
} run;

int engine_affordable_strata(const engine_plan *plan) {
  const double cells = 0.6 * sqrt(plan->draws);
  return (int)clamp(plan->sobol ? cells / 8 : cells, 8, 600);
}

int engine_largest_stage(const engine_plan *plan, const sampler *source) {
  const double draws =
      plan->rel_error > 0 ? fmax(plan->draws, plan->most_draws) : plan->draws;
  return (int)fmin(draws, (double)STAGE_MAX_DRAWS / source->shape.points);
}

/* Strata pool their degrees of freedom, so that each needs fewer scrambles. A
 * run that stops when its error bar looks narrow needs a surer one. */
static int fewest_scrambles(const engine_plan *plan, const sampler *source) {
  if (source->smooth)
    return plan->rel_error > 0 ? STAGE_SCRAMBLES : SMOOTH_SCRAMBLES;
  const int alone = (plan->rel_error > 0 ? 2 : 1) * STAGE_SCRAMBLES;
  const int cells = source->layout.capacity;
  const double pooled = clamp(3.0 * alone / cells, alone / 5.0, alone);
  /* But each of many outputs may have a step in a stratum of its own, which few
   * scrambles would all miss. */
  const bool apart = source->shape.outputs > 1 && cells > 1;
  return (int)(apart ? clamp(plan->draws / (10 * cells), pooled, 3 * alone)
                     : pooled);
}

static int fewest_in_stratum(const run *self, stage_role role) {
  return self->plan->sobol && role == STAGE_COUNTED
             ? self->current.fewest_scrambles
             : STAGE_MIN_DRAWS;
}

static double fewest_draws(const run *self, stage_role role) {
  return (double)fewest_in_stratum(self, role) * self->source->layout.capacity;
}

static int pilot_count(const run *self) {
  const bool adapts = self->source->layout.capacity > 1 &&
                      self->plan->goal.rule != ALLOCATION_PROPORTIONAL &&
                      self->plan->goal.rule != ALLOCATION_EQUAL;
  return adapts ? self->plan->pilot_count : 0;
}

static stage_role pilot_role(int index) {
  return index == 0 ? STAGE_PILOT : STAGE_COUNTED;
}

static double tuning_size(const run *self, double draws) {
  double size = clamp(tuning_share * (1 + self->source->tuning.boost) * draws,
                      fewest_tuning_draws, self->source->tuning.most_draws);
  if (self->plan->sobol)
    size = exp2(round(log2(size)));
  size = fmin(size, (double)STAGE_MAX_DRAWS / self->source->shape.points);
  return floor(fmax(fmin(size, draws / 8), fewest_draws(self, STAGE_TUNING)));
}

static double pilot_size(const run *self, int index, double draws) {
  const double wanted = self->plan->pilots[index];
  const double size = fmin(wanted < 1 ? wanted * draws : wanted,
                           0.5 * STAGE_MAX_DRAWS / self->source->shape.points);
  return floor(fmax(size, fewest_draws(self, pilot_role(index))));
}

/* One long scramble, which is about as precise as the main run's many. */
static double settling_size(const run *self, double draws) {
  if (!self->job->needs_var_pilot)
    return 0;
  return clamp(exp2(round(log2(draws / 8))), fewest_draws(self, STAGE_PILOT),
               STAGE_MAX_DRAWS / 2.0);
}

static bool affords(const run *self, double draws) {
  double left = draws - self->source->tuning.spent -
                settling_size(self, draws) -
                self->source->tuning.rounds * tuning_size(self, draws);
  for (int index = 0; index < pilot_count(self); index++)
    left -= pilot_size(self, index, draws);
  const int stages = max_int(1, self->plan->replicates);
  return left >= fmax(stages * fewest_draws(self, STAGE_COUNTED), draws / 20);
}

static status check_budget(const run *self) {
  if (affords(self, self->plan->draws))
    return STATUS_OK;
  double needed = self->plan->draws;
  while (!affords(self, needed) && needed < 1e9)
    needed += fmax(1, pow(10, floor(log10(needed)) - 1));
  self->report->draws_needed = needed;
  return STATUS_TOO_FEW_DRAWS;
}

static status allocate(run *self, stage_role role, double draws) {
  const strata *layout = &self->source->layout;
  if (self->measured && pilot_count(self) > 0) {
    TRY(objective_allocate(self->fraction, &self->plan->goal, layout,
                           &self->kept, self->runner.seen, self->job->estimates,
                           self->job->estimate_count));
    /* With variances that fall as n^-2, the optimal fractions are flatter. */
    for (int i = 0; self->plan->sobol && i < layout->count; i++)
      self->fraction[i] = pow(self->fraction[i], 2.0 / 3);
  } else {
    /* Stages that are there to learn must see the small strata too. */
    const double even = role == STAGE_COUNTED ? 0 : 1.0 / layout->count;
    for (int i = 0; i < layout->count; i++)
      self->fraction[i] = self->plan->goal.rule == ALLOCATION_EQUAL
                              ? 1
                              : layout->cells[i].probability + even;
  }
  allocation_round(self->draws, self->fraction, layout->count, (int)draws,
                   fewest_in_stratum(self, role));
  return stage_cut(&self->current, self->memory, layout, self->draws,
                   self->runner.chunk_draws);
}

static status run_stage(run *self, stage_role role, double draws,
                        double trust) {
  stage *current = &self->current;
  engine_report *report = self->report;
  current->role = role;
  current->key = stream_key(self->key, (uint64_t)report->stages++);
  current->fresh = !self->counting;
  TRY(allocate(self, role, draws));
  /* Variance falls faster than 1 / n on Sobol points. */
  current->weight = trust * pow(current->draws, current->sobol ? 1.5 : 1);
  stage_runner_run(&self->runner, current);
  if (self->plan->rel_error > 0)
    tally_inflate(&self->runner.sums, stopping_margin);
  if (current->fresh)
    tally_clear(&self->total);
  tally_add_stage(&self->total, &self->runner.sums, current->weight);
  self->job->conclude(self->job, &self->total);
  self->measured = role != STAGE_TUNING;
  self->counting = role == STAGE_COUNTED;
  report->draws += current->draws;
  for (int c = 0; self->counting && c < current->chunk_count; c++)
    report->stratum_draws[current->chunks[c].stratum] +=
        current->chunks[c].count;
  return STATUS_OK;
}

static status tune(run *self) {
  sampler *source = self->source;
  if (source->type->aim != NULL)
    TRY(source->type->aim(source, NULL));
  for (int round = 0; round < source->tuning.rounds; round++) {
    TRY(run_stage(self, STAGE_TUNING, tuning_size(self, self->plan->draws), 1));
    stage_runner_forget(&self->runner);
    if (source->type->aim != NULL)
      TRY(source->type->aim(source, self->runner.statistics));
  }
  return STATUS_OK;
}

/* Spends the draws in equal stages, which keeps memory bounded. */
static status spend(run *self, double draws) {
  const double largest = engine_largest_stage(self->plan, self->source);
  for (int left = (int)ceil(draws / largest); left > 0; left--) {
    const double size = floor(draws / left);
    TRY(run_stage(self, STAGE_COUNTED, size, 1));
    draws -= size;
  }
  return STATUS_OK;
}

/* Keeps the means of each replicate apart, for resampling. */
static status replicate(run *self, double draws) {
  const int count = self->plan->replicates, responses = self->job->responses;
  double *means = ARENA_NEW(self->memory, double, ((size_t)count * responses));
  if (means == NULL)
    return STATUS_NO_MEMORY;
  self->report->replicate_means = means;
  for (int k = 0; k < count; k++, means += responses) {
    const double before = self->counting ? self->total.weight : 0;
    memcpy(means, self->total.mean, responses * sizeof(double));
    TRY(spend(self, floor(draws / count)));
    const double share = 1 - before / self->total.weight;
    for (int r = 0; r < responses; r++)
      means[r] += (self->total.mean[r] - means[r]) / share;
  }
  return STATUS_OK;
}

double engine_widest(const task *job) {
  double widest = 0;
  for (int j = 0; j < job->estimate_count; j++) {
    const estimate *item = job->estimates + j;
    const double half = (item->upper - item->lower) / 2,
                 share = half / fmax(fabs(item->value), item->least_size);
    if (item->needed && half != 0)
      widest = fmax(widest, isnan(share) ? INFINITY : share);
  }
  return widest;
}

/* Each addition aims past the goal. Creeping up on it would stop on the first
 * error bar that is too narrow by chance. A frugal run leaves that to the
 * stopping margin. */
static status refine(run *self) {
  const engine_plan *plan = self->plan;
  while ((self->report->widest = engine_widest(self->job)) > plan->rel_error &&
         plan->rel_error > 0) {
    const double shortfall = self->report->widest / plan->rel_error;
    const double wanted =
        (plan->frugal ? 1.05 : 1.3) * pow(shortfall, plan->sobol ? 1.5 : 2) - 1;
    const double fewest = fewest_draws(self, STAGE_COUNTED);
    const double left = plan->most_draws - self->report->draws;
    if (left < fmax(fewest, plan->most_draws / 100))
      break;
    const double most_growth = clamp(
        dear_stage / (self->source->work.cost * self->total.draws), 2, 15);
    TRY(spend(self,
              clamp(clamp(wanted, plan->frugal ? 0.25 : 0.5, most_growth) *
                        self->total.draws,
                    fewest, left)));
  }
  return STATUS_OK;
}

status engine_pattern(pattern *out, arena *memory, const engine_plan *plan,
                      task *job) {
  for (int j = 0; j < job->estimate_count; j++) {
    job->estimates[j].optimised = plan->optimised[j];
    job->estimates[j].needed = plan->needed[j];
  }
  const estimate_pairs pairs = plan->joint ? PAIRS_ALL
                               : plan->goal.coefficients != NULL
                                   ? PAIRS_OPTIMISED
                                   : PAIRS_WITHIN;
  return estimate_pattern(out, memory, job->responses, job->estimates,
                          job->estimate_count, pairs);
}

static status prepare(run *self) {
  arena *memory = self->memory;
  const int capacity = self->source->layout.capacity;
  TRY(engine_pattern(&self->kept, memory, self->plan, self->job));
  self->runner = (stage_runner){.source = self->source,
                                .job = self->job,
                                .kept = &self->kept,
                                .threads = self->report->threads,
                                .check_in = self->plan->check_in,
                                .check_in_data = self->plan->check_in_data};
  TRY(stage_runner_init(&self->runner, memory));
  TRY(tally_init(&self->total, memory, &self->kept));
  self->fraction = ARENA_NEW(memory, double, capacity);
  self->draws = ARENA_NEW(memory, int, capacity);
  self->report->stratum_draws = ARENA_NEW(memory, double, capacity);
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

status engine_start(run **out, engine_report *report, arena *memory,
                    const engine_plan *plan, sampler *source, task *job) {
  run *self = *out = ARENA_NEW(memory, run, 1);
  if (self == NULL)
    return STATUS_NO_MEMORY;
  *report = (engine_report){
      .draws = source->tuning.spent,
      .threads = source->work.main_thread ? 1 : threads_granted(plan->threads),
      .sums = &self->total};
  *self =
      (run){.memory = memory,
            .plan = plan,
            .source = source,
            .job = job,
            .report = report,
            .key = plan->key,
            .current = {.sobol = plan->sobol,
                        .fewest_scrambles = fewest_scrambles(plan, source)}};
  TRY(check_budget(self));
  TRY(prepare(self));
  return tune(self);
}

status engine_trial(run *self, double draws, double *spent) {
  const engine_report before = *self->report;
  self->key = ~self->plan->key;
  if (pilot_count(self) > 0)
    TRY(run_stage(self, STAGE_PILOT,
                  fmax(draws / 2, fewest_draws(self, STAGE_PILOT)), 1));
  TRY(run_stage(self, STAGE_COUNTED,
                fmax(draws, fewest_draws(self, STAGE_COUNTED)), 1));
  *spent += self->report->draws - before.draws;
  *self->report = before;
  memset(before.stratum_draws, 0,
         self->source->layout.capacity * sizeof(double));
  stage_runner_forget(&self->runner);
  self->key = self->plan->key;
  self->measured = self->counting = false;
  return STATUS_OK;
}

status engine_finish(run *self) {
  const engine_plan *plan = self->plan;
  if (self->job->needs_var_pilot)
    TRY(run_stage(self, STAGE_PILOT, settling_size(self, plan->draws), 1));
  for (int index = 0; index < pilot_count(self); index++)
    TRY(run_stage(self, pilot_role(index), pilot_size(self, index, plan->draws),
                  early_trust));
  TRY((plan->replicates > 0 ? replicate
                            : spend)(self, plan->draws - self->report->draws));
  return refine(self);
}

status engine_run(engine_report *report, arena *memory, const engine_plan *plan,
                  sampler *source, task *job) {
  run *self;
  TRY(engine_start(&self, report, memory, plan, source, job));
  return engine_finish(self);
}
