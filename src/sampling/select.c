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

static bool any(const sampler_request *request) {
  return request->model != NULL;
}

static bool elliptical_terms(const sampler_request *request) {
  return request->model->elliptical != NULL &&
         request->loss->type->add_term != NULL;
}

static bool archimedean(const sampler_request *request) {
  return request->model->archimedean != NULL &&
         request->loss->scratch_rows == 0;
}

static bool archimedean_terms(const sampler_request *request) {
  return archimedean(request) && request->loss->type->add_term != NULL;
}

static bool has_slopes(const sampler_request *request) {
  return request->loss->type->add_term != NULL && !request->model->jumps;
}

static bool elliptical_lines(const sampler_request *request) {
  return elliptical_terms(request) && has_slopes(request);
}

static bool archimedean_lines(const sampler_request *request) {
  if (!archimedean(request) || !has_slopes(request))
    return false;
  return !request_is_hedged(request) &&
         archimedean_has_radius(&request->model->archimedean->joint.psi,
                                request->model->factors);
}

static bool light_sum(const sampler_request *request) {
  const copula_model *factors = request->model->elliptical;
  bool light = request->loss->type->is_plain_sum && factors != NULL &&
               factors->joint.independent;
  for (int j = 0; light && j < factors->joint.dim; j++)
    light = tilt_range(factors->specs + j).highest > 0;
  return light;
}

static bool near_quadratic(const sampler_request *request) {
  return request->model->linear != NULL &&
         request->loss->approximation != NULL &&
         request->loss->approximation->form.dim == request->model->normals;
}

static bool elliptical_paths(const sampler_request *request) {
  return request->model->paths != NULL &&
         request->model->paths->daily.elliptical != NULL;
}

static bool defaults(const sampler_request *request) {
  return request->loss->defaults != NULL;
}

/* The general sampler's probes would only see the noise of random defaults. */
static bool no_defaults(const sampler_request *request) {
  return !defaults(request);
}

static bool factor_defaults(const sampler_request *request) {
  return defaults(request) && (request->loss->defaults->factors > 0 ||
                               isfinite(request->loss->defaults->df));
}

static bool independent_defaults(const sampler_request *request) {
  return defaults(request) && !factor_defaults(request);
}

static bool common_defaults(const sampler_request *request) {
  return defaults(request) && request->loss->defaults->common != NULL &&
         request->loss->defaults->terms.random == NULL;
}

/* For these books "stratified" has strata that extend far into the tail. */
static bool tail_strata(const sampler_request *request) {
  return archimedean(request) || near_quadratic(request);
}

static bool no_tail_strata(const sampler_request *request) {
  return no_defaults(request) && !tail_strata(request);
}

/* Stands in for tail strata that do not suit the book. Under the name
 * "stratified" the general sampler would draw from the model's own density, and
 * so miss rare losses that those strata reach. The result names the method that
 * ran. */
static status adaptive_instead(sampler *out, arena *memory,
                               sampler_request *request) {
  request->name = METHOD_ADAPTIVE;
  return adaptive_sampler(out, memory, request);
}

/* How "auto" regards a row. Tossing for a bin leaves Sobol points next to
 * nothing to do. */
typedef enum candidacy { BY_NAME_ONLY, ON_SOBOL, PSEUDO_RANDOM } candidacy;

typedef struct candidate {
  method_name name;
  candidacy role;
  bool (*applies)(const sampler_request *request);
  sampler_builder *build;
  bool integrates;
} candidate;

/* Conditional sampling has no single scenarios to give. */
static bool serves(const candidate *row, const run_settings *settings) {
  return row->applies(&settings->request) &&
         !(settings->scenarios && row->name == METHOD_CONDITIONAL);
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
    {METHOD_STRATIFIED, BY_NAME_ONLY, tail_strata, adaptive_instead, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, no_tail_strata, adaptive_sampler, false},
    {METHOD_NAIVE, BY_NAME_ONLY, any, naive_sampler, false}};

enum { CANDIDATES = sizeof candidates / sizeof *candidates };

static const double usual_draws = 1e5;

static void settle(run_settings *settings, method_name name, bool suits_sobol) {
  sampler_request *request = &settings->request;
  const bool helps = name == METHOD_CONDITIONAL || name == METHOD_ADAPTIVE ||
                     (request->name == METHOD_AUTO && suits_sobol);
  request->sobol = settings->plan.sobol =
      settings->sobol == SOBOL_OPEN ? helps : settings->sobol == SOBOL_ON;
  request->name = name;
  request->key = stream_key(settings->plan.key, UINT32_MAX);
  /* A run that may grow long deserves the search of a long one. */
  const double rel_error = settings->plan.rel_error;
  request->draws = rel_error > 0
                       ? fmax(settings->plan.draws,
                              fmin(usual_draws, 1 / (rel_error * rel_error)))
                       : settings->plan.draws;
  request->wanted_strata.affordable = engine_affordable_strata(&settings->plan);
  if (name == METHOD_IS)
    settings->plan.goal.rule = ALLOCATION_PROPORTIONAL;
  request->optimal = settings->plan.goal.rule == ALLOCATION_OPTIMAL;
}

/* Each simulation tunes a copy of the targets. */
static status build(simulation **out, arena *memory,
                    const run_settings *settings, const candidate *row) {
  const target_list given = settings->tail.targets;
  simulation *self = *out = ARENA_NEW(memory, simulation, 1);
  target *targets = ARENA_NEW(memory, target, given.count);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  run_settings *copy = &self->settled;
  *copy = *settings;
  copy->tail.targets.items =
      memcpy(targets, given.items, given.count * sizeof *targets);
  copy->request.targets = copy->tail.targets;
  copy->request.levels = copy->tail.levels;
  copy->request.pinned = copy->tail.pinned;
  /* The second estimate of every target is a mean, and is not needed if
   * infinite. */
  copy->request.excess_matters = copy->plan.needed[1];
  settle(copy, row->name, row->role != PSEUDO_RANDOM);
  self->integrated = row->integrates;
  TRY(row->build(&self->source, memory, &copy->request));
  TRY(self->integrated ? integrated_tail_task(&self->job, memory, &copy->tail)
                       : sampled_tail_task(
                             &self->job, memory, &copy->tail, &self->source,
                             engine_largest_stage(&copy->plan, &self->source)));
  if (copy->request.draws > copy->plan.draws)
    copy->plan.draws += self->source.tuning.spent;
  if (copy->split != NULL)
    TRY((self->integrated ? integrated_contributions : sampled_contributions)(
        &self->job, memory, copy->split));
  return engine_start(&self->engine, &self->report, memory, &copy->plan,
                      &self->source, &self->job);
}

/* Without a factor there is nothing to integrate or to stratify, and a method
 * comes down to the next simpler one. */
static status build_named(simulation **out, arena *memory,
                          const run_settings *settings, method_name name) {
  *out = NULL;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->name == name && serves(row, settings) &&
        (*out == NULL || (*out)->settled.request.unreliable))
      TRY(build(out, memory, settings, row));
  return *out != NULL ? STATUS_OK
                      : build_named(out, memory, settings,
                                    name == METHOD_CONDITIONAL ? METHOD_SIS
                                    : name == METHOD_SIS       ? METHOD_IS
                                                               : METHOD_NAIVE);
}

/* A sampler that cannot see its own error is tried only if no other applies. */
static status hold_trial(simulation **out, arena *memory,
                         const run_settings *settings) {
  const candidate *rows[CANDIDATES];
  simulation *entrants[CANDIDATES];
  int applying = 0, count = 0;
  double spent = 0;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->role != BY_NAME_ONLY && serves(row, settings))
      rows[applying++] = row;
  for (int k = 0; k < applying; k++) {
    TRY(build(out, memory, settings, rows[k]));
    const bool last = k == applying - 1;
    if (count == 0 && (last || (!(*out)->settled.request.unreliable &&
                                trial_is_decisive(*out)))) {
      (*out)->settled.trial_draws = spent;
      return STATUS_OK;
    }
    spent += (*out)->report.draws;
    if ((*out)->settled.request.unreliable && !last)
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
static status find_jumps(partition *split, arena *memory,
                         const sampler_request *request) {
  const credit_book *book = request->loss->defaults;
  if (book == NULL && !request->model->jumps)
    return STATUS_OK;
  double *largest = ARENA_NEW(memory, double, split->parts);
  TRY(arena_status(memory));
  for (int j = 0; j < request->loss->assets; j++) {
    const int part = split->part_of[j];
    const bool idle = request->loss->type->term_sign != NULL &&
                      request->loss->type->term_sign(request->loss, j) == 0;
    if (part >= 0 && !idle)
      largest[part] = fmax(largest[part], book == NULL ? INFINITY
                                          : isinf(book->terms.barrier[j])
                                              ? 0
                                              : book->terms.amount[j]);
  }
  split->largest_jump = largest;
  return STATUS_OK;
}

status select_sampler(simulation **out, arena *memory,
                      const run_settings *settings) {
  const target_list targets = settings->tail.targets;
  for (int j = 0; defaults(&settings->request) && j < targets.count; j++)
    targets.items[j].threshold = credit_round(settings->request.loss->defaults,
                                              targets.items[j].threshold);
  if (settings->split != NULL)
    TRY(find_jumps(settings->split, memory, &settings->request));
  return settings->request.name == METHOD_AUTO
             ? hold_trial(out, memory, settings)
             : build_named(out, memory, settings, settings->request.name);
}

status select_tail(simulation **out, arena *memory,
                   const run_settings *settings) {
  TRY(select_sampler(out, memory, settings));
  return engine_finish((*out)->engine);
}

status select_means(simulation *out, arena *memory,
                    const run_settings *settings) {
  run_settings *copy = &out->settled;
  *copy = *settings;
  const mean_request *means = settings->request.means;
  settle(copy,
         settings->request.name == METHOD_AUTO ? METHOD_SIS
                                               : settings->request.name,
         true);
  TRY((copy->request.name == METHOD_NAIVE ? naive_sampler : adaptive_sampler)(
      &out->source, memory, &copy->request));
  TRY(means_task(&out->job, memory,
                 settings->request.loss->outputs / (1 + means->ratios),
                 means->ratios, copy->tail.confidence));
  return engine_run(&out->report, memory, &copy->plan, &out->source, &out->job);
}
