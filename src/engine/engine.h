/* The one stage loop.
 *
 * Tuning rounds tune the sampler, and a pilot measures its strata. Neither
 * enters the estimate. Every later stage does, with an allocation chosen from
 * the stages before it. */
#ifndef SISRISK_ENGINE_ENGINE_H
#define SISRISK_ENGINE_ENGINE_H

#include "engine/objective.h"
#include "engine/stage_runner.h"

typedef struct engine_plan {
  uint64_t key;
  double draws; /* in all, tuning and pilots included */
  /* Unless 0, stages are added until the half-widths of the estimates that are
   * needed are within this share of them, or `most_draws` are spent. */
  double rel_error, most_draws;
  bool frugal;    /* whether time matters more than an exact error bar */
  int replicates; /* unless 0, the main run has this many equal stages */
  bool joint;     /* whether to track the covariances of all estimates */
  bool sobol;
  int threads; /* 0 for the default */
  /* The stages before the main run: shares of the draws if below 1, or else
   * numbers of draws. Without any, allocation is proportional. */
  int pilot_count;
  const double *pilots;
  objective goal;
  /* For each estimate: whether the allocation looks after it, and whether
   * `rel_error` applies to it. */
  const int *optimised, *needed;
  check_in_function check_in;
  void *check_in_data;
} engine_plan;

typedef struct engine_report {
  double draws;
  double draws_needed; /* set with STATUS_TOO_FEW_DRAWS */
  double widest;       /* engine_widest() in the end */
  int stages, threads;
  double *stratum_draws;   /* in the stages that count */
  double *replicate_means; /* of the responses, replicate by replicate */
  const tally *sums;
} engine_report;

/* A number of strata that suits the plan. */
int engine_affordable_strata(const engine_plan *plan);

/* The most draws that a stage can have. */
int engine_largest_stage(const engine_plan *plan, const sampler *source);

/* The largest half-width of an estimate that is needed, as a share of it. */
double engine_widest(const task *job);

/* Marks the estimates, and lists the covariances that the plan needs. */
status engine_pattern(pattern *out, arena *memory, const engine_plan *plan,
                      task *job);
typedef struct engine_state engine_state;

/* Tunes the sampler. The task's estimates are then those of the last round, if
 * any. */
status engine_start(engine_state **out, engine_report *report, arena *memory,
                    const engine_plan *plan, sampler *source, task *job);
/* A short run on streams of its own, after which the caller must put the
 * targets back. It changes nothing else that the run goes on from. */
status engine_trial(engine_state *self, double draws, double *spent);
/* Leaves the results in the task's estimates. */
status engine_finish(engine_state *self);
/* Starts and finishes. */
status engine_run(engine_report *report, arena *memory, const engine_plan *plan,
                  sampler *source, task *job);

#endif
