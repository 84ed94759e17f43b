/* What is asked of a sampler, and the samplers that there are. */

#ifndef SISRISK_SAMPLING_COMMON_REQUEST_H
#define SISRISK_SAMPLING_COMMON_REQUEST_H

#include "engine/tail.h"
#include "loss/loss.h"
#include "model/model.h"

typedef enum method_name {
  METHOD_NAIVE,
  METHOD_IS,
  METHOD_STRATIFIED,
  METHOD_SIS,
  METHOD_CONDITIONAL,
  METHOD_ADAPTIVE,
  METHOD_AUTO
} method_name;

/* For the means of a loss's outputs, in place of its tail. */
typedef struct mean_request {
  bool ratios; /* whether the second half of the outputs are conditions */
  /* The user's own, or NULL. A shift of size 1 is a distance along the
   * direction. */
  const double *direction, *shift;
  int shift_size;
  /* Set by the sampler: each component's mean and direction, and each output's
   * unit. */
  int components;
  double *found, *units;
} mean_request;

typedef struct sampler_request {
  const risk_model *model;
  const loss_function *loss;
  method_name name;
  bool sobol;
  bool optimal;        /* whether the allocation is */
  bool plain_bounds;   /* whether strata on a quadratic ignore its tilt */
  target_list targets; /* the levels first */
  int levels;
  bool pinned; /* whether their thresholds must stay */
  bool excess_matters;
  bool splits;         /* whether the parts of the loss are wanted */
  mean_request *means; /* NULL for a tail */
  uint64_t key;        /* for a search that draws */
  double draws;        /* that the run is to have */
  strata_request wanted_strata;
  /* Set by a sampler that finds losses which its draws would seldom reach. */
  bool unreliable;
  /* Set by a sampler that may do no better than plain simulation. */
  bool gains_little;
} sampler_request;

static inline bool method_shifts(const sampler_request *request) {
  return request->name == METHOD_IS || request->name == METHOD_SIS ||
         request->name == METHOD_ADAPTIVE;
}

static inline bool method_stratifies(const sampler_request *request) {
  return request->name == METHOD_STRATIFIED || request->name == METHOD_SIS ||
         request->name == METHOD_ADAPTIVE;
}

/* Whether the loss has terms that rise with their factors, and terms that fall.
 */
bool request_is_hedged(const sampler_request *request);
/* A sampler of single points, with all that follows from the model and the
 * loss. */
sampler request_sampler(const sampler_request *request,
                        const sampler_type *type, void *state);
/* Fills a block's losses from the model's normals. It needs the scratch rows
 * that request_sampler() gives. */
void request_losses(const sampler_request *request, block *draws,
                    const double *normals, double *scratch);

/* Losses at chosen risk factors, which may be too far out for a user's
 * function. */
void request_probe(const sampler_request *request, double *losses,
                   double *factors, int count);

/* The request must outlive the sampler. select.c says when each applies. */
typedef status sampler_builder(sampler *out, arena *memory,
                               sampler_request *request);

sampler_builder naive_sampler, adaptive_sampler, mean_shift_sampler,
    extreme_sampler, quadratic_tilting_sampler, quadratic_strata_sampler,
    two_step_sampler, credit_conditional_sampler, sum_tilting_sampler,
    path_sampler;
/* These are for integrated_tail_task(). */
sampler_builder elliptical_integrator, archimedean_integrator,
    radial_integrator;

#endif
