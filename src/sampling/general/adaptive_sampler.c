/* The general sampler: adaptive multiple importance sampling, for any loss
 * under any model.
 *
 * search.h fits a defensive mixture. Each of its components is then a group of
 * strata along its first axis.
 *
 * The constants in this directory trade variance against coverage.
 * inst/bench/reliability.R measures both on seventeen problems of structural
 * reliability, and adaptive-scale.R runs the sampler on 1,000 risk factors. */

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "sampling/common/ray.h"
#include "sampling/general/search.h"

/* The variance of a smaller mean would underflow, so such an output is rescaled
 * to a unit of its own. */
static const double least_unit = 1e-50;
/* The power heuristic's coefficient for a family that has hardly more than its
 * least share. It then takes over only where its density is ten times the
 * others'. A larger one adds its noise where the fit is good. */
static const double defensive_priority = 0.01;
/* A pilot misjudges strata whose weights are uneven. So a fitted component
 * keeps DEFENSIVE_KEPT_SHARE of its proportional draws if the search's
 * effective share is below `uneven`. Above that it keeps less, down to
 * `kept_if_even`, and leaves more to optimal allocation. */
static const double kept_if_even = 0.1, uneven = 0.07;
/* A component's stratum nearest the origin has its largest weights, on losses
 * too rare for a pilot to see. If the component has more than FEWEST_FOR_INNER
 * strata, that one keeps this much of its share. */
static const double inner_share = 0.06;
enum { FEWEST_FOR_INNER = 3 };
/* A lone component gets this many times the strata under Sobol points, which
 * gain most if the stratum that holds the boundary is thin. */
enum { FINER_ALONE = 3 };
/* Nanoseconds a draw for each component's density, beside its projections. */
static const double component_cost = 8;

typedef struct adaptive_state {
  const sampler_request *request;
  search_result found;
  double negligible_weight;
  double priority[FAMILIES];
} adaptive_state;

/* Within a family the weights follow the balance heuristic, and between
 * families the power heuristic (Veach and Guibas 1995). With q the share times
 * the relative density and c the priority, a draw from family f has the weight
 * c_f q_f / sum(c_k q_k^2). A defensive draw then counts for almost nothing
 * where the fit is good, and so adds no noise there. */
static void draw(const sampler *self, block *draws) {
  const adaptive_state *state = self->state;
  const proposal *density = &state->found.density;
  const sampler_request *request = state->request;
  const int count = draws->count;
  double densities[(FAMILIES + 1) * BLOCK_STRIDE],
      *total = ROW(densities, FAMILIES);
  BLOCK_ROW(per_source);
  proposal_draw(density, draws->group, draws->uniforms, draws->scratch, count);
  proposal_densities(densities, density, draws->uniforms, draws->scratch,
                     count);
  const family source = proposal_family(density, draws->group);
  row_invert(per_source, ROW(densities, source), count);
  row_fill(draws->weight, 0, count);
  for (int kind = 0; kind < FAMILIES; kind++) {
    BLOCK_ROW(ratio);
    row_multiply(ratio, ROW(densities, kind), per_source, count);
    row_affine(ratio, state->priority[kind] / state->priority[source], ratio, 0,
               count);
    row_add_product(draws->weight, ratio, ROW(densities, kind), count);
  }
  for (int i = 0; i < count; i++) {
    draws->weight[i] = draws->weight[i] > 0 ? 1 / draws->weight[i] : 0;
    total[i] = !(total[i] * state->negligible_weight < 1);
  }
  draws->excused = total;
  request_losses(request, draws, draws->uniforms, draws->scratch);
  draws->excused = NULL;
  for (int k = 0; request->means != NULL && k < self->shape.outputs; k++)
    if (request->means->units[k] != 1)
      row_affine(ROW(draws->outputs, k), 1 / request->means->units[k],
                 ROW(draws->outputs, k), 0, count);
}

static status lay_out(strata *layout, arena *memory, search_result *found,
                      const sampler_request *request) {
  proposal *density = &found->density;
  const double kept =
      clamp(DEFENSIVE_KEPT_SHARE * uneven / found->effective_share,
            kept_if_even, DEFENSIVE_KEPT_SHARE);
  int used = 0;
  for (int group = 0; group < proposal_groups(density); group++)
    used += *proposal_share(density, group) > 0;
  sampler_request finer = *request;
  if (request->sobol && density->fitted == 1)
    finer.wanted_strata.affordable *= FINER_ALONE;
  TRY(mixture_allocate_strata(layout, memory, &finer, used));
  for (int group = 0; group < proposal_groups(density); group++) {
    const double share = *proposal_share(density, group);
    const int first = layout->count;
    const bool fitted = group < density->fitted;
    mixture_add_strata(layout, group, share, layout->capacity - used,
                       used == 1 ? 0
                       : fitted  ? kept
                                 : DEFENSIVE_KEPT_SHARE);
    if (fitted && layout->count - first > FEWEST_FOR_INNER) {
      const bool upwards = density->components[group].centre[0] > 0;
      stratum *inner = layout->cells + (upwards ? first : layout->count - 1);
      inner->least_share = fmax(inner->least_share, inner_share * share);
    }
  }
  return STATUS_OK;
}

/* If the user gives the shift, the importance density is the one normal density
 * with that mean. */
static void shift_nominal(t_component *nominal, const mean_request *means,
                          double *shift, int dim) {
  for (int j = 0; j < dim; j++)
    shift[j] = means->shift_size == dim ? means->shift[j]
                                        : *means->shift * nominal->direction[j];
  nominal->rest = shifted_component(1, shift, ray_normalise(shift, dim));
}

/* Reports each output's unit, and each component's mean and first axis. */
static void describe(const mean_request *means, const search_result *found,
                     int outputs) {
  const proposal *density = &found->density;
  const int dim = density->dim;
  for (int k = 0; k < outputs; k++)
    means->units[k] = 1;
  for (int k = 0; k < found->h.count; k++)
    if (found->h.terms[k].mean > 0 && found->h.terms[k].mean < least_unit)
      means->units[found->h.terms[k].output] = found->h.terms[k].mean;
  const t_component *parts =
      density->fitted > 0 ? density->components : &density->nominal;
  for (int k = 0; k < max_int(density->fitted, 1); k++) {
    double *mean = means->found + (size_t)2 * k * dim;
    t_component_mean(parts + k, mean, dim);
    memcpy(mean + dim, parts[k].direction, dim * sizeof(double));
  }
}

status adaptive_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  adaptive_state *state = ARENA_NEW(memory, adaptive_state, 1);
  TRY(arena_status(memory));
  state->request = request;
  search_result *found = &state->found;
  proposal *density = &found->density;
  mean_request *means = request->means;
  TRY(model_prepare(request->model, memory));
  TRY(search_run(found, memory, request));
  const int dim = density->dim, outputs = request->loss->outputs;

  state->negligible_weight =
      NEGLIGIBLE_WEIGHT * gsl_cdf_ugaussian_Q(found->radius);
  const double shares[FAMILIES] = {1, density->jump.share,
                                   density->nominal.rest.share,
                                   density->wide.rest.share};
  for (int kind = 0; kind < FAMILIES; kind++)
    state->priority[kind] =
        shares[kind] > 2 * proposal_least_shares[kind] ? 1 : defensive_priority;
  *out = request_sampler(request, &type, state);
  out->shape.dim = dim + 2;
  out->shape.scratch_rows =
      max_int(out->shape.scratch_rows, density->scratch_rows);
  out->work.cost += proposal_groups(density) *
                        (component_cost + MULTIPLY_COST * MOST_AXES * dim) +
                    request->model->work.cost / 2;
  out->tuning.spent = means != NULL ? 0 : found->spent;
  if (means != NULL) {
    means->components = max_int(density->fitted, 1);
    means->found = ARENA_NEW(memory, double, 2 * dim * means->components);
    means->units = ARENA_NEW(memory, double, outputs);
    double *shift = ARENA_NEW(memory, double, dim);
    TRY(arena_status(memory));
    if (means->shift != NULL)
      shift_nominal(&density->nominal, means, shift, dim);
    describe(means, found, outputs);
  }
  return lay_out(&out->layout, memory, found, request);
}
