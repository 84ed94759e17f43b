/* The task behind tail_risk(): five measures of a loss distribution's tail.
 *
 * Each level gives VaR and CVaR. Then each threshold gives the tail
 * probability, the conditional excess and the stop loss. */
#ifndef SISRISK_ENGINE_TAIL_H
#define SISRISK_ENGINE_TAIL_H

#include "engine/task.h"

enum { TAIL_LEVEL_MEASURES = 2, TAIL_THRESHOLD_MEASURES = 3 };

/* What one draw says of the tail past a threshold, each times its weight: the
 * tail's probability, the excess and its square, and the density of the loss.
 */
enum {
  TAIL_PROBABILITY,
  TAIL_EXCESS,
  TAIL_SQUARE,
  TAIL_DENSITY,
  TAIL_RESPONSES
};

typedef struct tail_request {
  target_list targets; /* the levels first */
  int levels;
  double confidence;
  /* Whether the levels' responses stay at the thresholds that were given, as
   * they must for batches to be pooled. */
  bool pinned;
} tail_request;

static inline int tail_estimate_count(const tail_request *request) {
  return TAIL_LEVEL_MEASURES * request->levels +
         TAIL_THRESHOLD_MEASURES * (request->targets.count - request->levels);
}

status sampled_tail_task(task *out, arena *memory, const tail_request *request,
                         const sampler *source, int largest_stage);

/* For a sampler that integrates the tail along a direction. Its outputs are the
 * TAIL_RESPONSES of each target, in place of losses. Its parts are those at the
 * threshold times the density, and then those in the tail times its
 * probability. */
status integrated_tail_task(task *out, arena *memory,
                            const tail_request *request);

/* The rest is what those two share. */

/* One target's means. */
typedef struct tail_view {
  const tally *sums;
  double confidence;
  double inaccuracy; /* of the means, relative */
  int first;         /* the target's first response */
  double *mean;
} tail_view;

typedef struct tail_state {
  tail_request request;
  int points, stride; /* for a draw, and responses for a target */
  double inaccuracy;
  void (*conclude_level)(const task *job, estimate *results,
                         const tail_view *view, int level, target *point);
} tail_state;

status tail_task_begin(task *out, arena *memory, const tail_state *given);
/* Completes an estimate from its slopes by the probability and the excess. */
void tail_finish(estimate *result, const tail_view *view, double value,
                 double by_probability, double by_excess);
void tail_bound(estimate *result, const tail_view *view, double lower,
                double upper);
/* The probability that can hide in a region where no draw fell. */
double tail_unseen(const tail_view *view);

#endif
