/* From what earlier stages saw to the allocation of the next. */
#ifndef SISRISK_ENGINE_OBJECTIVE_H
#define SISRISK_ENGINE_OBJECTIVE_H

#include "engine/allocation.h"
#include "engine/estimate.h"
#include "engine/strata.h"

/* An overall error of the estimates that are marked as optimised. */
typedef struct objective {
  bool relative; /* variances count over the squared estimates */
  bool largest;  /* the largest variance counts, and not their sum */
  /* Unless NULL, a coefficient for each of their covariances. */
  const double *coefficients;
  allocation_rule rule;
} objective;

/* `seen` holds the moments of each stratum's draws so far. */
status objective_allocate(double *fraction, const objective *goal,
                          const strata *layout, const pattern *kept,
                          double *seen, const estimate *list, int count);

#endif
