#include "sampling/select.h"

#include <math.h>
#include <string.h>

#include "engine/contributions.h"
#include "engine/means.h"
#include "loss/credit_loss.h"
#include "model/archimedean.h"
#include "model/path_model.h"
#include "model/tilt.h"
#include "sampling/trial.h"

/* What each family of samplers needs a model and a loss to be able to do. */

static bool any(const request *how) { return how->model != NULL; }

static bool elliptical_terms(const request *how) {
  return how->model->elliptical != NULL && how->loss->type->add_term != NULL;
}

static bool archimedean(const request *how) {
  return how->model->archimedean != NULL && how->loss->scratch_rows == 0;
}

static bool archimedean_terms(const request *how) {
  return archimedean(how) && how->loss->type->add_term != NULL;
}

static bool has_slopes(const request *how) {
  return how->loss->type->add_term != NULL && !how->model->jumps;
}

static bool elliptical_lines(const request *how) {
  return elliptical_terms(how) && has_slopes(how);
}

static bool archimedean_lines(const request *how) {
  if (!archimedean(how) || !has_slopes(how))
    return false;
  return !request_is_hedged(how) &&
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

static bool elliptical_paths(const request *how) {
  return how->model->paths != NULL &&
         how->model->paths->daily.elliptical != NULL;
}

static bool defaults(const request *how) { return how->loss->defaults != NULL; }

/* The general sampler's probes would only see the noise of random defaults. */
static bool no_defaults(const request *how) { return !defaults(how); }

static bool factor_defaults(const request *how) {
  return defaults(how) && (how->loss->defaults->factors > 0 ||
                           isfinite(how->loss->defaults->df));
}

static bool independent_defaults(const request *how) {
  return defaults(how) && !factor_defaults(how);
}

static bool common_defaults(const request *how) {
  return defaults(how) && how->loss->defaults->common != NULL &&
         how->loss->defaults->terms.random == NULL;
}

/* How "auto" regards a row. Tossing for a bin leaves Sobol points next to
 * nothing to do. */
typedef enum candidacy { BY_NAME_ONLY, ON_SOBOL, PSEUDO_RANDOM } candidacy;

typedef struct candidate {
  method_name name;
  candidacy role;
  bool (*applies)(const request *how);
  sampler_builder *build;
  bool integrates;
} candidate;

/* Conditional sampling has no single scenarios to give. */
static bool serves(const candidate *row, const order *asked) {
  return row->applies(&asked->how) &&
         !(asked->scenarios && row->name == METHOD_CONDITIONAL);
}

/* A method's name stands for the first row of that name which applies and
 * proves reliable. "auto" tries the rows in this order, in which the usual
 * winner comes first. */
static const candidate candidates[] = {
    {METHOD_CONDITIONAL, ON_SOBOL, elliptical_lines, elliptical_integrator,
     true},
    {METHOD_CONDITIONAL, ON_SOBOL, archimedean_lines, archimedean_integrator,
     true},
    {METHOD_CONDITIONAL, ON_SOBOL, common_defaults, credit_conditional_sampler,
     false},
    {METHOD_IS, ON_SOBOL, light_sum, sum_tilting_sampler, false},
    {METHOD_SIS, ON_SOBOL, elliptical_terms, mean_shift_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, elliptical_terms, mean_shift_sampler, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, elliptical_terms, mean_shift_sampler,
     false},
    {METHOD_STRATIFIED, ON_SOBOL, archimedean_terms, extreme_sampler, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, archimedean, extreme_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, archimedean, extreme_sampler, false},
    {METHOD_SIS, PSEUDO_RANDOM, near_quadratic, quadratic_strata_sampler,
     false},
    {METHOD_IS, ON_SOBOL, near_quadratic, quadratic_tilting_sampler, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, near_quadratic, quadratic_strata_sampler,
     false},
    {METHOD_SIS, ON_SOBOL, elliptical_paths, path_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, elliptical_paths, path_sampler, false},
    {METHOD_SIS, ON_SOBOL, factor_defaults, two_step_sampler, false},
    {METHOD_IS, ON_SOBOL, independent_defaults, two_step_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, defaults, two_step_sampler, false},
    {METHOD_ADAPTIVE, ON_SOBOL, no_defaults, adaptive_sampler, false},
    {METHOD_SIS, BY_NAME_ONLY, no_defaults, adaptive_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, no_defaults, adaptive_sampler, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, no_defaults, adaptive_sampler, false},
    {METHOD_NAIVE, BY_NAME_ONLY, any, naive_sampler, false}};

enum { CANDIDATES = sizeof candidates / sizeof *candidates };

static const double usual_draws = 1e5;

static void settle(order *asked, method_name name, bool suits_sobol) {
  request *how = &asked->how;
  const bool helps = name == METHOD_CONDITIONAL || name == METHOD_ADAPTIVE ||
                     (how->name == METHOD_AUTO && suits_sobol);
  how->sobol = asked->plan.sobol =
      asked->sobol == SOBOL_OPEN ? helps : asked->sobol == SOBOL_ON;
  how->name = name;
  how->key = stream_key(asked->plan.key, UINT32_MAX);
  /* A run that may grow long deserves the search of a long one. */
  const double rel_error = asked->plan.rel_error;
  how->draws = rel_error > 0
                   ? fmax(asked->plan.draws,
                          fmin(usual_draws, 1 / (rel_error * rel_error)))
                   : asked->plan.draws;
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
  own->how.levels = own->tail.levels;
  own->how.pinned = own->tail.pinned;
  /* The second estimate of every target is a mean, and is not needed if
   * infinite. */
  own->how.excess_matters = own->plan.needed[1];
  settle(own, row->name, row->role != PSEUDO_RANDOM);
  self->integrated = row->integrates;
  TRY(row->build(&self->source, memory, &own->how));
  TRY(self->integrated
          ? integrated_tail_task(&self->job, memory, &own->tail)
          : sampled_tail_task(&self->job, memory, &own->tail, &self->source,
                              engine_largest_stage(&own->plan, &self->source)));
  if (own->how.draws > own->plan.draws)
    own->plan.draws += self->source.tuning.spent;
  if (own->split != NULL)
    TRY((self->integrated ? integrated_contributions : sampled_contributions)(
        &self->job, memory, own->split));
  return engine_start(&self->engine, &self->report, memory, &own->plan,
                      &self->source, &self->job);
}

/* Without a factor there is nothing to integrate or to stratify, and a method
 * comes down to the next simpler one. */
static status build_named(simulation **out, arena *memory, const order *asked,
                          method_name name) {
  *out = NULL;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->name == name && serves(row, asked) &&
        (*out == NULL || (*out)->settled.how.unreliable))
      TRY(build(out, memory, asked, row));
  return *out != NULL ? STATUS_OK
                      : build_named(out, memory, asked,
                                    name == METHOD_CONDITIONAL ? METHOD_SIS
                                    : name == METHOD_SIS       ? METHOD_IS
                                                               : METHOD_NAIVE);
}

/* A sampler that cannot see its own error is tried only if no other applies. */
static status hold_trial(simulation **out, arena *memory, const order *asked) {
  const candidate *rows[CANDIDATES];
  simulation *entrants[CANDIDATES];
  int applying = 0, count = 0;
  double spent = 0;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->role != BY_NAME_ONLY && serves(row, asked))
      rows[applying++] = row;
  for (int k = 0; k < applying; k++) {
    TRY(build(out, memory, asked, rows[k]));
    const bool last = k == applying - 1;
    if (count == 0 && (last || (!(*out)->settled.how.unreliable &&
                                trial_is_decisive(*out)))) {
      (*out)->settled.trial_draws = spent;
      return STATUS_OK;
    }
    spent += (*out)->report.draws;
    if ((*out)->settled.how.unreliable && !last)
      continue;
    TRY(trial_run(entrants[count++] = *out, memory, &spent));
    if (k == 0 && trial_is_decisive(*out))
      break;
  }
  *out = trial_winner(entrants, count);
  (*out)->settled.trial_draws = spent - (*out)->report.draws;
  return STATUS_OK;
}

/* A default adds its amount, and a margin with jumps may add anything. */
static status find_jumps(partition *split, arena *memory, const request *how) {
  const credit_book *book = how->loss->defaults;
  if (book == NULL && !how->model->jumps)
    return STATUS_OK;
  double *largest = ARENA_NEW(memory, double, split->parts);
  TRY(arena_status(memory));
  for (int j = 0; j < how->loss->assets; j++) {
    const int part = split->part_of[j];
    const bool idle = how->loss->type->term_sign != NULL &&
                      how->loss->type->term_sign(how->loss, j) == 0;
    if (part >= 0 && !idle)
      largest[part] = fmax(largest[part], book == NULL ? INFINITY
                                          : isinf(book->terms.barrier[j])
                                              ? 0
                                              : book->terms.amount[j]);
  }
  split->largest_jump = largest;
  return STATUS_OK;
}

status select_sampler(simulation **out, arena *memory, const order *asked) {
  const target_list targets = asked->tail.targets;
  for (int j = 0; defaults(&asked->how) && j < targets.count; j++)
    targets.items[j].threshold =
        credit_round(asked->how.loss->defaults, targets.items[j].threshold);
  if (asked->split != NULL)
    TRY(find_jumps(asked->split, memory, &asked->how));
  return asked->how.name == METHOD_AUTO
             ? hold_trial(out, memory, asked)
             : build_named(out, memory, asked, asked->how.name);
}

status select_tail(simulation **out, arena *memory, const order *asked) {
  TRY(select_sampler(out, memory, asked));
  return engine_finish((*out)->engine);
}

status select_means(simulation *out, arena *memory, const order *asked) {
  order *own = &out->settled;
  *own = *asked;
  const mean_request *means = asked->how.means;
  settle(own, asked->how.name == METHOD_AUTO ? METHOD_SIS : asked->how.name,
         true);
  TRY((own->how.name == METHOD_NAIVE ? naive_sampler : adaptive_sampler)(
      &out->source, memory, &own->how));
  TRY(means_task(&out->job, memory,
                 asked->how.loss->outputs / (1 + means->ratios), means->ratios,
                 own->tail.confidence));
  return engine_run(&out->report, memory, &own->plan, &out->source, &out->job);
}
