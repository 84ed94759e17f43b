/* The search that fits the general sampler's importance density, before any
 * draw counts towards an estimate. */

#ifndef SISRISK_SAMPLING_GENERAL_SEARCH_H
#define SISRISK_SAMPLING_GENERAL_SEARCH_H

#include "sampling/general/importance.h"

typedef struct search_result {
  proposal density;
  importance h;
  double radius; /* about how far from the origin the rarest region lies */
  double effective_share; /* the last round's effective size, over its points */
  double spent;           /* evaluations of the loss */
} search_result;

/* Also sets the request's `unreliable`, and the thresholds of its levels. */
status search_run(search_result *out, arena *memory, sampler_request *request);

#endif
