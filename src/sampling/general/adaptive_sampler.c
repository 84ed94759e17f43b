/* The general sampler: adaptive importance sampling, for any loss under any
 * model. It draws each member of the mixture that its search has fitted as a
 * group of strata. */

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "sampling/general/search.h"

/* A value that is not finite is excused where the weight is this far below the
 * usual. The members' tails reach places where a user's function may overflow,
 * and such draws hold less of the estimate than any error bar shows. */
static const double negligible_weight = 1e-4;
/* The variance of a mean below this would underflow, so it gets a unit of its
 * own. */
static const double least_unit = 1e-50;
/* A family that the fit has no use for counts this much less in the heuristic.
 * It then takes over only where its density is ten times the others'. */
static const double defensive_say = 0.01;
/* What a defensive group keeps of its share, whatever a pilot sees there. A
 * member keeps as much where weights are uneven, as a pilot then misjudges its
 * strata, and else less. */
static const double kept_share = 0.7, kept_if_even = 0.1, uneven = 0.07;
/* A member's stratum nearest the origin has its largest weights, on losses too
 * rare for a pilot to see. It keeps this much of the member's share, if there
 * are several. */
static const double inner_share = 0.06;
enum { FEWEST_FOR_INNER = 3 };
/* Sobol points gain most on a single boundary, if its stratum is thin. */
enum { FINER_ALONE = 3 };
static const double member_cost =
    8; /* nanoseconds a draw, beside the projections */

typedef struct adaptive_state {
  search found;
  double usual_weight;
  double say[FAMILIES];
} adaptive_state;

/* Within a family the weights are the balance heuristic's, and between families
 * the power heuristic's (Veach and Guibas 1995). A defensive draw then counts
 * for next to nothing where the fit is good, and so adds no noise there. */
static void draw(const sampler *self, block *draws) {
  const adaptive_state *state = self->state;
  const proposal *density = &state->found.density;
  const sampler_request *request = state->found.request;
  const int count = draws->count;
  double densities[FAMILIES * BLOCK_STRIDE];
  BLOCK_ROW(per_own);
  BLOCK_ROW(total) = {0};
  proposal_draw(density, draws->group, draws->uniforms, draws->scratch, count);
  proposal_densities(densities, density, draws->uniforms, draws->scratch,
                     count);
  const family own = proposal_family(density, draws->group);
  row_invert(per_own, ROW(densities, own), count);
  row_fill(draws->weight, 0, count);
  for (int kind = 0; kind < FAMILIES; kind++) {
    BLOCK_ROW(ratio);
    row_multiply(ratio, ROW(densities, kind), per_own, count);
    row_affine(ratio, state->say[kind] / state->say[own], ratio, 0, count);
    row_add_product(draws->weight, ratio, ROW(densities, kind), count);
    row_add(total, state->usual_weight * negligible_weight,
            ROW(densities, kind), count);
  }
  for (int i = 0; i < count; i++) {
    draws->weight[i] = draws->weight[i] > 0 ? 1 / draws->weight[i] : 0;
    total[i] = !(total[i] < 1);
  }
  draws->excused = total;
  request_losses(request, draws, draws->uniforms, draws->scratch);
  draws->excused = NULL;
  for (int k = 0; request->means != NULL && k < self->shape.outputs; k++)
    if (request->means->units[k] != 1)
      row_affine(ROW(draws->outputs, k), 1 / request->means->units[k],
                 ROW(draws->outputs, k), 0, count);
}

static status lay_out(strata *layout, arena *memory, search *found) {
  proposal *density = &found->density;
  const sampler_request *request = found->request;
  const double kept_member_share =
      clamp(kept_share * uneven / found->evenness, kept_if_even, kept_share);
  int used = 0;
  for (int group = 0; group < proposal_groups(density); group++)
    used += *proposal_share(density, group) > 0;
  strata_request wanted = request->wanted_strata;
  wanted.affordable *= request->sobol && density->fitted == 1 ? FINER_ALONE : 1;
  const int cells = method_stratifies(request)
                        ? max_int(strata_request_total(&wanted), used)
                        : used;
  TRY(strata_allocate(layout, memory, cells));
  for (int group = 0; group < proposal_groups(density); group++) {
    const double share = *proposal_share(density, group);
    const int first = layout->count;
    if (share > 0)
      strata_add_line(layout, group, share, 1 + (int)((cells - used) * share));
    for (int i = first; used > 1 && i < layout->count; i++)
      layout->cells[i].least_share =
          (group < density->fitted ? kept_member_share : kept_share) *
          layout->cells[i].probability;
    if (group < density->fitted && layout->count - first > FEWEST_FOR_INNER) {
      stratum *inner =
          layout->cells +
          (density->members[group].centre[0] > 0 ? first : layout->count - 1);
      inner->least_share = fmax(inner->least_share, inner_share * share);
    }
  }
  return STATUS_OK;
}

/* The user's own shift is the one normal density. */
static void shift_plain(member *plain, const mean_request *means, double *shift,
                        int dim) {
  for (int j = 0; j < dim; j++)
    shift[j] = means->shift_size == dim ? means->shift[j]
                                        : *means->shift * plain->direction[j];
  plain->rest = shifted_component(1, shift, ray_normalise(shift, dim));
}

static void describe(const mean_request *means, search *found) {
  proposal *density = &found->density;
  const int dim = found->dim;
  for (int k = 0; k < found->outputs; k++)
    means->units[k] = 1;
  for (const term *own = found->importance;
       own < found->importance + found->terms; own++)
    if (own->mean > 0 && own->mean < least_unit)
      means->units[own->output] = own->mean;
  for (int k = 0; k < max_int(density->fitted, 1); k++) {
    const member *own =
        density->fitted > 0 ? density->members + k : &density->plain;
    member_mean(own, means->found + (size_t)2 * k * dim, dim);
    memcpy(means->found + (2 * (size_t)k + 1) * dim, own->direction,
           dim * sizeof(double));
  }
}

status adaptive_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  adaptive_state *state = ARENA_NEW(memory, adaptive_state, 1);
  if (state == NULL)
    return STATUS_NO_MEMORY;
  search *found = &state->found;
  proposal *density = &found->density;
  mean_request *means = request->means;
  TRY(model_prepare(request->model, memory));
  TRY(search_run(found, memory, request));
  const int dim = found->dim;

  state->usual_weight = gsl_cdf_ugaussian_Q(found->radius);
  const double shares[FAMILIES] = {1, density->jump.share,
                                   density->plain.rest.share,
                                   density->wide.rest.share};
  for (int kind = 0; kind < FAMILIES; kind++)
    state->say[kind] =
        shares[kind] > 2 * fit_least_shares[kind] ? 1 : defensive_say;
  *out = request_sampler(request, &type, state);
  out->shape.dim = dim + 2;
  out->shape.scratch_rows =
      max_int(out->shape.scratch_rows, proposal_scratch_rows(density));
  out->work.cost += proposal_groups(density) *
                        (member_cost + MULTIPLY_COST * MOST_AXES * dim) +
                    request->model->work.cost / 2;
  out->tuning.spent = means != NULL ? 0 : found->spent;
  if (means != NULL) {
    means->members = max_int(density->fitted, 1);
    means->found = ARENA_NEW(memory, double, 2 * dim * means->members);
    means->units = ARENA_NEW(memory, double, found->outputs);
    if (memory->exhausted)
      return STATUS_NO_MEMORY;
    if (means->shift != NULL)
      shift_plain(&density->plain, means, found->spare, dim);
    describe(means, found);
  }
  return lay_out(&out->layout, memory, found);
}
