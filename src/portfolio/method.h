/* What is asked of a portfolio's sampler. */
#ifndef SISRISK_METHOD_H
#define SISRISK_METHOD_H

#include "engine/sampler.h"

typedef enum method_name {
  METHOD_NAIVE,
  METHOD_IS,
  METHOD_STRATIFIED,
  METHOD_SIS,
  METHOD_CONDITIONAL
} method_name;

typedef struct method {
  method_name name;
  bool automatic;    /* whether the user left the choice open */
  bool plain_bounds; /* whether strata on a quadratic ignore its twist */
  target_list targets;
  strata_wish wish;
} method;

static inline bool method_shifts(const method *how) {
  return how->name == METHOD_IS || how->name == METHOD_SIS;
}

static inline bool method_stratifies(const method *how) {
  return how->name == METHOD_STRATIFIED || how->name == METHOD_SIS;
}

#endif
