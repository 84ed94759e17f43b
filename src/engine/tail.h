/* The task behind tail_risk(): five measures of a loss distribution's tail.
 *
 * Each level gives VaR and CVaR. Then each threshold gives the tail
 * probability, the conditional excess and the stop loss. */
#ifndef SISRISK_TAIL_H
#define SISRISK_TAIL_H

#include "engine/task.h"

enum { TAIL_LEVEL_MEASURES = 2, TAIL_THRESHOLD_MEASURES = 3 };

typedef struct tail_request {
  int levels, thresholds;
  const double *level, *threshold;
  double confidence;
  int largest_stage;
} tail_request;

status tail_task(task *out, arena *memory, const tail_request *request);

#endif
