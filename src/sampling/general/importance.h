/* The importance function h, which says where the estimates come from. The
 * search fits its mixture to h times the model's density, which would be the
 * zero-variance density if there were only one estimate.
 *
 * h is the average of the estimates' integrands, each divided by its mean. For
 * a tail these are every target's indicator and excess, and for means they are
 * the outputs' absolute values. */

#ifndef SISRISK_SAMPLING_GENERAL_IMPORTANCE_H
#define SISRISK_SAMPLING_GENERAL_IMPORTANCE_H

#include "sampling/general/sample.h"

typedef enum term_kind { TERM_ABSOLUTE, TERM_INDICATOR, TERM_EXCESS } term_kind;

/* One integrand. It enters h multiplied by `factor`. */
typedef struct importance_term {
  term_kind kind;
  int output;
  double threshold, mean, factor;
} importance_term;

typedef struct importance {
  int count;
  importance_term *terms; /* room for one an output and three a target */
  double rarest;          /* the least probability of a tail's targets */
} importance;

/* Sets the terms from a sample, and the thresholds of the request's levels
 * unless they are pinned. Returns false if the sample hits some target too
 * seldom, so that the search must go further out. `spare` has room for two
 * numbers a point. */
bool importance_estimate(importance *out, sampler_request *request,
                         const weighted_sample *sample, double *spare);
void importance_values(double *out, const importance *h, const double *outputs,
                       int count);
/* Sets the points' masses and the effective sample size, and drops the points
 * that have none. It does not move the outputs, so do not read them after. */
void importance_weigh(weighted_sample *sample, const importance *h);

#endif
