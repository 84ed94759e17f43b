/* The task behind tail_risk(): five measures of a loss distribution's tail.
 *
 * Each level gives VaR and CVaR. Then each threshold gives the tail
 * probability, the conditional excess and the stop loss. */
#ifndef SISRISK_TAIL_H
#define SISRISK_TAIL_H

#include "engine/quantiles.h"
#include "engine/task.h"

enum { TAIL_LEVEL_MEASURES = 2, TAIL_THRESHOLD_MEASURES = 3 };

typedef struct tail_request {
  target_list targets; /* the levels first */
  int levels;
  double confidence;
  int largest_stage;
} tail_request;

status tail_task(task *out, arena *memory, const tail_request *request,
                 const sampler *source);

/* The draws of a task that stores them. */
const quantiles *tail_quantiles(const task *job);

#endif
