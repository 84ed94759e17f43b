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

/* A user's function is too dear to solve for, and may have steps. */
static bool smooth_on_rays(const sampler_request *request) {
  const risk_model *model = request->model;
  return (model->linear != NULL || model->elliptical != NULL) &&
         !model->jumps && request->loss->type->add_term == NULL &&
         !request->loss->work.main_thread && !loss_is_random(request->loss);
}

/* Strata of an exact quadratic leave next to no variance, and rays only do
 * better in the plane. */
static bool best_on_rays(const sampler_request *request) {
  return smooth_on_rays(request) &&
         !(request->loss->is_quadratic && request->model->linear != NULL &&
           request->model->normals > 2);
}

static bool light_sum(const sampler_request *request) {
  const copula_model *factors = request->model->elliptical;
  bool light = request->loss->is_plain_sum && factors != NULL &&
               factors->joint.independent && !factors->moved;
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
         request->model->paths->daily.elliptical != NULL &&
         request->loss->scratch_rows <= request->model->scratch_rows;
}

static bool defaults(const sampler_request *request) {
  return request->loss->defaults != NULL;
}

/* The general sampler's probes would only see the noise of random defaults. */
static bool fixed_by_factors(const sampler_request *request) {
  return !loss_is_random(request->loss);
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

static bool unloaded_defaults(const sampler_request *request) {
  if (!defaults(request) || request->loss->defaults->terms.random != NULL)
    return false;
  const credit_terms *terms = &request->loss->defaults->terms;
  for (size_t k = 0; k < (size_t)terms->obligors * terms->factors; k++)
    if (terms->loadings[k] != 0)
      return false;
  return true;
}

/* Under these models a method has a sampler of its own for some losses, and the
 * general sampler stands in for the others. */

static bool elliptical_model(const sampler_request *request) {
  return request->model->elliptical != NULL;
}

static bool shifting_model(const sampler_request *request) {
  return elliptical_model(request) || elliptical_paths(request) ||
         request->model->linear != NULL;
}

static bool archimedean_model(const sampler_request *request) {
  return request->model->archimedean != NULL;
}

static bool tail_strata(const sampler_request *request) {
  return archimedean_model(request) || request->model->linear != NULL;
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
  sampler_builder *build; /* NULL if the next simpler method is to run */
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
    {METHOD_CONDITIONAL, ON_SOBOL, best_on_rays, radial_integrator, true},
    {METHOD_CONDITIONAL, BY_NAME_ONLY, smooth_on_rays, radial_integrator, true},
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
    {METHOD_CONDITIONAL, BY_NAME_ONLY, unloaded_defaults, NULL, false},
    {METHOD_SIS, BY_NAME_ONLY, independent_defaults, NULL, false},
    {METHOD_ADAPTIVE, ON_SOBOL, fixed_by_factors, adaptive_sampler, false},
    {METHOD_SIS, BY_NAME_ONLY, shifting_model, adaptive_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, shifting_model, adaptive_sampler, false},
    {METHOD_IS, BY_NAME_ONLY, archimedean_model, adaptive_sampler, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, tail_strata, adaptive_instead, false},
    {METHOD_STRATIFIED, BY_NAME_ONLY, elliptical_model, adaptive_sampler,
     false},
    {METHOD_NAIVE, BY_NAME_ONLY, any, naive_sampler, false}};

enum { CANDIDATES = sizeof candidates / sizeof *candidates };

bool select_offers(const run_settings *settings, method_name name) {
  if (settings->request.means != NULL)
    return name != METHOD_CONDITIONAL && name != METHOD_ADAPTIVE;
  bool offered = name == METHOD_AUTO;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    offered = offered || (row->name == name && serves(row, settings));
  return offered;
}

bool select_integrates(const run_settings *settings) {
  const method_name name = settings->request.name;
  return (name == METHOD_AUTO || name == METHOD_CONDITIONAL) &&
         !loss_is_random(settings->request.loss) &&
         select_offers(settings, METHOD_CONDITIONAL);
}

void select_common_method(run_settings *a, run_settings *b) {
  /* From the most general to the most special; then what to fall back on. */
  enum { RANKED = 6 };
  static const method_name names[] = {
      METHOD_NAIVE, METHOD_ADAPTIVE,    METHOD_IS,       METHOD_STRATIFIED,
      METHOD_SIS,   METHOD_CONDITIONAL, METHOD_ADAPTIVE, METHOD_SIS};
  /* Conditional sampling means something else for each kind of loss. */
  const loss_function *first = a->request.loss, *second = b->request.loss;
  const bool alike =
      loss_is_random(first) == loss_is_random(second) &&
      (first->type->add_term == NULL) == (second->type->add_term == NULL);
  method_name common = METHOD_NAIVE;
  for (int k = sizeof names / sizeof *names - 1; k >= 0; k--) {
    const method_name name = names[k];
    if ((k >= RANKED || name == a->request.name || name == b->request.name) &&
        (alike || name != METHOD_CONDITIONAL) && select_offers(a, name) &&
        select_offers(b, name))
      common = name;
  }
  a->sobol = b->sobol = common == a->request.name   ? a->sobol
                        : common == b->request.name ? b->sobol
                                                    : SOBOL_OPEN;
  a->request.name = b->request.name = common;
}

status select_targets(run_settings *settings, arena *memory,
                      target_list targets, int levels) {
  settings->tail =
      (tail_request){targets, levels, settings->tail.confidence, false};
  const int count = tail_estimate_count(&settings->tail);
  int *every = ARENA_NEW(memory, int, count);
  TRY(arena_status(memory));
  for (int k = 0; k < count; k++)
    every[k] = 1;
  settings->plan.optimised = settings->plan.needed = every;
  settings->plan.goal =
      (objective){.relative = true, .rule = settings->plan.goal.rule};
  settings->split = NULL;
  return STATUS_OK;
}

static const double usual_draws = 1e5;
/* Smooth responses show their variance on few draws. These leave 640 to count,
 * after the tuning. Few assets make a draw so cheap that more tuning pays. */
static const double first_smooth_draws = 1024, smooth_work = 6e4;

static void settle(run_settings *settings, method_name name, bool suits_sobol) {
  sampler_request *request = &settings->request;
  const bool helps = name == METHOD_CONDITIONAL || name == METHOD_ADAPTIVE ||
                     (request->name == METHOD_AUTO && suits_sobol);
  request->sobol = settings->plan.sobol =
      settings->sobol == SOBOL_OPEN ? helps : settings->sobol == SOBOL_ON;
  request->name = name;
  request->key = stream_key(settings->plan.key, UINT32_MAX);
  /* A run that may grow long deserves the search of a long one. */
  const double rel_error = settings->plan.rel_error,
               longest = fmin(usual_draws, settings->plan.most_draws);
  request->draws = rel_error > 0
                       ? fmax(settings->plan.draws,
                              fmin(longest, 1 / (rel_error * rel_error)))
                       : settings->plan.draws;
  /* On paths, fine strata gain more than they cost even in a first round. */
  engine_plan whole = settings->plan;
  if (whole.frugal && request->model->paths != NULL)
    whole.draws = whole.most_draws;
  request->wanted_strata.affordable = engine_affordable_strata(&whole);
  if (name == METHOD_IS)
    settings->plan.goal.rule = ALLOCATION_PROPORTIONAL;
  request->optimal = settings->plan.goal.rule == ALLOCATION_OPTIMAL;
}

/* A first round whose size the user left open is as large as it must be. */
static status start(simulation *self, arena *memory) {
  engine_plan *plan = &self->settled.plan;
  const status outcome = engine_start(&self->engine, &self->report, memory,
                                      plan, &self->source, &self->job);
  if (outcome != STATUS_TOO_FEW_DRAWS || !self->settled.open_draws)
    return outcome;
  plan->draws = self->report.draws_needed;
  return engine_start(&self->engine, &self->report, memory, plan, &self->source,
                      &self->job);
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
  copy->request.splits = copy->split != NULL;
  /* The second estimate of every target is a mean, and is not needed if
   * infinite. */
  copy->request.excess_matters = copy->plan.needed[1];
  settle(copy, row->name, row->role != PSEUDO_RANDOM);
  self->integrated = row->integrates;
  TRY(row->build(&self->source, memory, &copy->request));
  if (copy->open_draws && self->source.smooth)
    copy->plan.draws = fmin(
        copy->plan.draws,
        fmax(first_smooth_draws, smooth_work / copy->request.model->factors));
  TRY(self->integrated ? integrated_tail_task(&self->job, memory, &copy->tail)
                       : sampled_tail_task(
                             &self->job, memory, &copy->tail, &self->source,
                             engine_largest_stage(&copy->plan, &self->source)));
  if (copy->request.draws > copy->plan.draws)
    copy->plan.draws += self->source.tuning.spent;
  if (copy->split != NULL)
    TRY((self->integrated ? integrated_contributions : sampled_contributions)(
        &self->job, memory, copy->split));
  return start(self, memory);
}

/* Without a factor there is nothing to integrate or to stratify, and a method
 * comes down to the next simpler one. */
static status build_named(simulation **out, arena *memory,
                          const run_settings *settings, method_name name) {
  *out = NULL;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->name == name && row->build != NULL && serves(row, settings) &&
        (*out == NULL || (*out)->settled.request.unreliable))
      TRY(build(out, memory, settings, row));
  return *out != NULL ? STATUS_OK
                      : build_named(out, memory, settings,
                                    name == METHOD_CONDITIONAL ? METHOD_SIS
                                    : name == METHOD_SIS       ? METHOD_IS
                                                               : METHOD_NAIVE);
}

/* A sampler that cannot see its own error is tried only if no other applies.
 * Plain simulation, in the last row, needs no trial: each shows its variance.
 */
static status hold_trial(simulation **out, arena *memory,
                         const run_settings *settings) {
  const candidate *rows[CANDIDATES];
  simulation *entrants[CANDIDATES];
  int applying = 0, count = 0;
  double spent = 0;
  for (const candidate *row = candidates; row < candidates + CANDIDATES; row++)
    if (row->role != BY_NAME_ONLY && serves(row, settings))
      rows[applying++] = row;
  if (applying == 0)
    return build_named(out, memory, settings, METHOD_NAIVE);
  for (int k = 0; k < applying; k++) {
    TRY(build(out, memory, settings, rows[k]));
    const bool last = k == applying - 1;
    const sampler_request *request = &(*out)->settled.request;
    if (count == 0 &&
        (last ? !request->gains_little
              : !request->unreliable && trial_is_decisive(*out))) {
      (*out)->settled.trial_draws = spent;
      return STATUS_OK;
    }
    spent += (*out)->report.draws;
    if (request->unreliable && !last)
      continue;
    TRY(trial_run(entrants[count++] = *out, memory, &spent));
    if (k == 0 && trial_is_decisive(*out))
      break;
  }
  *out = trial_winner(entrants, count);
  if (trial_favours_plain(*out))
    TRY(build(out, memory, settings, candidates + CANDIDATES - 1));
  (*out)->settled.trial_draws = spent - (*out)->report.draws;
  return STATUS_OK;
}

/* A default adds its amount, and a margin with jumps may add anything. */
static status find_jumps(partition *split, arena *memory,
                         const sampler_request *request) {
  const loss_function *loss = request->loss;
  if (!loss_is_random(loss) && !request->model->jumps)
    return STATUS_OK;
  double *largest = ARENA_NEW(memory, double, split->parts);
  TRY(arena_status(memory));
  for (int j = 0; j < loss->assets; j++) {
    const int part = split->part_of[j];
    if (part >= 0)
      largest[part] =
          fmax(largest[part], loss->type->largest_jump == NULL
                                  ? INFINITY
                                  : loss->type->largest_jump(loss, j));
  }
  split->largest_jump = largest;
  split->may_gain = loss->may_gain;
  return STATUS_OK;
}

status select_sampler(simulation **out, arena *memory,
                      const run_settings *settings) {
  const target_list targets = settings->tail.targets;
  const loss_function *loss = settings->request.loss;
  for (int j = 0; loss_is_random(loss) && j < targets.count; j++)
    targets.items[j].threshold = loss_round(loss, targets.items[j].threshold);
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
  TRY(engine_run(&out->report, memory, &copy->plan, &out->source, &out->job));
  if (copy->plan.replicates > 0)
    means_bootstrap(&out->job, out->report.replicate_means,
                    copy->plan.replicates, copy->request.key + 1);
  const int count = out->job.estimate_count;
  for (int j = 0; means->units != NULL && j < count; j++) {
    estimate_rescale(out->job.estimates + j, means->units[j]);
    if (means->ratios)
      out->job.estimates[j].plain_variance /= means->units[count + j];
  }
  return STATUS_OK;
}
