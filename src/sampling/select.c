#include "sampling/select.h"

#include <math.h>
#include <string.h>

#include "engine/contributions.h"
#include "loss/credit_loss.h"
#include "model/archimedean.h"
#include "model/copula_model.h"
#include "model/tilt.h"

/* What each family of samplers needs a model and a loss to be able to do. */

static bool any(const request *how) { return how->model != NULL; }

static bool elliptical(const request *how) {
  return how->model->elliptical != NULL && how->loss->scratch_rows == 0;
}

static bool archimedean(const request *how) {
  return how->model->archimedean != NULL && how->loss->scratch_rows == 0;
}

/* A model that calls the user's function for each draw has no slopes. */
static bool has_slopes(const request *how) {
  return how->loss->type->add_term != NULL && !how->model->work.main_thread;
}

static bool elliptical_lines(const request *how) {
  return elliptical(how) && has_slopes(how);
}

static bool archimedean_lines(const request *how) {
  if (!archimedean(how) || !has_slopes(how))
    return false;
  bool rises = false, falls = false;
  for (int j = 0; j < how->loss->factors; j++) {
    rises |= how->loss->type->term_sign(how->loss, j) > 0;
    falls |= how->loss->type->term_sign(how->loss, j) < 0;
  }
  return !(rises && falls) &&
         archimedean_has_radius(&how->model->archimedean->joint.psi,
                                how->model->factors);
}

static bool light_sum(const request *how) {
  const copula_model *factors = how->model->elliptical;
  bool light = how->loss->type->is_plain_sum && factors != NULL &&
               factors->joint.independent;
  for (int j = 0; light && j < factors->joint.dim; j++)
    light = tilt_range(factors->specs + j).highest > 0;
  return light;
}

static bool near_quadratic(const request *how) {
  return how->model->linear != NULL && how->loss->approximation != NULL &&
         how->loss->approximation->form.dim == how->model->normals;
}

static bool defaults(const request *how) { return how->loss->defaults != NULL; }

static bool factor_defaults(const request *how) {
  return defaults(how) && (how->loss->defaults->factors > 0 ||
                           isfinite(how->loss->defaults->df));
}

static bool common_defaults(const request *how) {
  return defaults(how) && how->loss->defaults->common != NULL;
}

typedef enum candidate_trait {
  BY_NAME_ONLY = 1,
  /* Tossing for a bin leaves Sobol points next to nothing to do. */
  PSEUDO_RANDOM = 2
} candidate_trait;

/* One of the two builders is NULL. */
typedef struct candidate {
  method_name name;
  bool (*applies)(const request *how);
  sampler_builder *points;
  integrator_builder *integrator;
  int traits;
} candidate;

/* A method's name stands for the first row of that name which applies. */
static const candidate candidates[] = {
    {METHOD_CONDITIONAL, elliptical_lines, NULL, elliptical_integrator, 0},
    {METHOD_CONDITIONAL, archimedean_lines, NULL, archimedean_integrator, 0},
    {METHOD_CONDITIONAL, common_defaults, credit_conditional_sampler, NULL, 0},
    {METHOD_IS, light_sum, sum_tilting_sampler, NULL, 0},
    {METHOD_SIS, elliptical, mean_shift_sampler, NULL, 0},
    {METHOD_IS, elliptical, mean_shift_sampler, NULL, BY_NAME_ONLY},
    {METHOD_STRATIFIED, elliptical, mean_shift_sampler, NULL, BY_NAME_ONLY},
    {METHOD_STRATIFIED, archimedean, extreme_sampler, NULL, 0},
    {METHOD_IS, archimedean, extreme_sampler, NULL, BY_NAME_ONLY},
    {METHOD_SIS, near_quadratic, quadratic_strata_sampler, NULL, PSEUDO_RANDOM},
    {METHOD_IS, near_quadratic, quadratic_tilting_sampler, NULL, 0},
    {METHOD_STRATIFIED, near_quadratic, quadratic_strata_sampler, NULL,
     BY_NAME_ONLY},
    {METHOD_SIS, factor_defaults, two_step_sampler, NULL, 0},
    {METHOD_IS, defaults, two_step_sampler, NULL, 0},
    {METHOD_NAIVE, any, naive_sampler, NULL, 0}};

enum { CANDIDATES = sizeof candidates / sizeof *candidates };

void select_settle(order *asked, method_name name, bool suits_sobol) {
  request *how = &asked->how;
  const bool helps =
      name == METHOD_CONDITIONAL || (how->name == METHOD_AUTO && suits_sobol);
  how->sobol = asked->plan.sobol =
      asked->sobol == SOBOL_OPEN ? helps : asked->sobol == SOBOL_ON;
  how->name = name;
  how->wanted_strata.affordable = engine_affordable_strata(&asked->plan);
  if (name == METHOD_IS)
    asked->plan.goal.rule = ALLOCATION_PROPORTIONAL;
  how->optimal = asked->plan.goal.rule == ALLOCATION_OPTIMAL;
}

/* Each simulation tunes a copy of the targets. */
static status build(simulation **out, arena *memory, const order *asked,
                    const candidate *row) {
  const target_list given = asked->tail.targets;
  simulation *self = *out = ARENA_NEW(memory, simulation, 1);
  target *targets = ARENA_NEW(memory, target, given.count);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  order *own = &self->settled;
  *own = *asked;
  own->tail.targets.items =
      memcpy(targets, given.items, given.count * sizeof *targets);
  own->how.targets = own->tail.targets;
  select_settle(own, row->name, !(row->traits & PSEUDO_RANDOM));
  self->integrated = row->integrator != NULL;
  if (self->integrated) {
    TRY(row->integrator(&self->built, memory, &own->how));
    TRY(integrated_tail_task(&self->job, memory, &own->tail));
  } else {
    sampler *source = &self->built.base;
    TRY(row->points(source, memory, &own->how));
    TRY(sampled_tail_task(&self->job, memory, &own->tail, source,
                          engine_largest_stage(&own->plan, source)));
  }
  if (own->split == NULL)
    return STATUS_OK;
  return (self->integrated ? integrated_contributions : sampled_contributions)(
      &self->job, memory, own->split);
}

/* Without a factor there is nothing to integrate or to stratify, and a method
 * comes down to the next simpler one. */
static const candidate *named(const request *how, method_name name) {
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->name == name && row->applies(how))
      return row;
  return named(how, name == METHOD_CONDITIONAL ? METHOD_SIS
                    : name == METHOD_SIS       ? METHOD_IS
                                               : METHOD_NAIVE);
}

status select_tail(simulation **out, arena *memory, const order *asked) {
  const target_list targets = asked->tail.targets;
  for (int j = 0; defaults(&asked->how) && j < targets.count; j++)
    targets.items[j].threshold =
        credit_round(asked->how.loss->defaults, targets.items[j].threshold);
  if (asked->how.name != METHOD_AUTO)
    return build(out, memory, asked, named(&asked->how, asked->how.name));
  for (const candidate *row = candidates; row < candidates + CANDIDATES;
       row++) {
    if (row->traits & BY_NAME_ONLY || !row->applies(&asked->how))
      continue;
    TRY(build(out, memory, asked, row));
    if (!(*out)->settled.how.unreliable)
      break;
  }
  return STATUS_OK;
}
