/* Importance sampling over many days: a mixture of slides and crashes of the
 * whole book, of jumps of single assets, and of the model itself. Each is a
 * group of strata, and the tuning rounds fit them by the weighted EM algorithm.
 */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/common/ray.h"
#include "sampling/paths/daily_moves.h"
#include "sampling/paths/steering.h"

enum { GROUP_JUMP = ROUTES, GROUP_PLAIN, GROUPS };
/* The first uniforms make a route or a jump. The daily moves follow, and then
 * the model's normals. */
enum { ROW_MOVES = 3 };
/* Statistics: the masses of these two, then those of the jumps' terms, and then
 * the daily moves' own. */
enum { AT_PLAIN, AT_SQUARED_JUMPS, AT_TERMS };
enum { ROUNDS = 3 };

static const double ray_step = 0.4;
/* The least shares of the two defensive groups, and of a route that has mass.
 */
static const double least_jump_share = 0.05, least_plain_share = 0.04,
                    least_route_share = 0.02;
static const double negligible_route = 1e-4;
/* What a group keeps of its share, whatever a pilot sees there. */
static const double kept_by_defence = 0.7, kept_by_route = 0.2;
/* A ray may miss losses that jumps find, so they start out as if for a loss
 * this common. */
static const double first_jump_probability = 0.01;
static const double negligible_weight = 1e-4; /* against the rarest target */
static const double steering_cost = 3; /* nanoseconds for an asset's day */

typedef struct path_state {
  steering paths;
  daily_moves moves;
  asset_jumps jumps;
  double plain_share, rarest, jump_probability;
  target *aims; /* the targets, with a guess for whatever is not known */
} path_state;

static double *share_of(path_state *state, int group) {
  return group == GROUP_JUMP ? &state->jumps.share
         : group == GROUP_PLAIN
             ? &state->plain_share
             : state->moves.sides[group / ROUTE_KINDS].share +
                   group % ROUTE_KINDS;
}

static void observe(const path_state *state, block *draws, move_block *moves,
                    const double *by_term) {
  const int count = draws->count, terms = state->jumps.terms;
  BLOCK_ROW(mass) = {0};
  BLOCK_ROW(jumps) = {0};
  for (int j = 0; j < state->paths.request->targets.count; j++)
    for (int i = 0; i < count; i++)
      if (draws->outputs[i] >= state->aims[j].threshold)
        mass[i] += draws->mass * draws->weight[i] / state->aims[j].probability;
  row_multiply(mass, mass, draws->weight, count);
  draws->statistics[AT_PLAIN] += state->plain_share * row_sum(mass, count);
  for (int k = 0; k < terms; k++) {
    draws->statistics[AT_TERMS + k] += row_dot(mass, ROW(by_term, k), count);
    row_add_product(jumps, mass, ROW(by_term, k), count);
  }
  draws->statistics[AT_SQUARED_JUMPS] += row_dot(jumps, jumps, count);
  daily_moves_density(&state->moves, jumps, moves, mass,
                      draws->statistics + AT_TERMS + terms);
}

static void draw(const sampler *self, block *draws) {
  const path_state *state = self->state;
  const sampler_request *request = state->paths.request;
  const int count = draws->count, days = state->moves.days;
  const double *first = draws->uniforms;
  jump forced[BLOCK_DRAWS];
  BLOCK_ROW(density);
  const course plan = {
      ROW(draws->uniforms, ROW_MOVES),
      ROW(draws->uniforms, ROW_MOVES + days),
      draws->group == GROUP_JUMP ? forced : NULL,
      &state->jumps,
      density,
      draws->statistics == NULL
          ? NULL
          : ROW(draws->scratch, steering_scratch_rows(request))};
  for (int i = 0; plan.forced != NULL && i < count; i++)
    forced[i] = asset_jumps_draw(&state->jumps, first[i], ROW(first, 1)[i],
                                 ROW(first, 2)[i]);
  move_block moves = {.count = count, .moves = plan.moves};
  normal_rows(plan.moves, days + request->model->normals, count);
  if (plan.forced == NULL)
    daily_moves_draw(&state->moves,
                     draws->group == GROUP_PLAIN ? -1 : draws->group, &moves,
                     first);
  row_fill(density, state->plain_share, count);
  for (int k = 0; plan.by_term != NULL && k < state->jumps.terms; k++)
    row_fill(ROW(plan.by_term, k), 0, count);
  steer(&state->paths, &plan, draws->scratch, count);
  daily_moves_density(&state->moves, density, &moves, NULL, NULL);
  row_invert(draws->weight, density, count);
  for (int i = 0; i < count; i++)
    density[i] = draws->weight[i] < negligible_weight * state->rarest;
  draws->excused = density;
  loss_evaluate(request->loss, draws, draws->scratch);
  draws->excused = NULL;
  if (draws->statistics != NULL)
    observe(state, draws, &moves, plan.by_term);
}

/* The losses along each route's ray, with all other normals 0. A crash is on
 * the middle day. */
static status follow_rays(const path_state *state, arena *memory,
                          double *losses) {
  const sampler_request *request = state->paths.request;
  const int days = state->paths.model->days;
  double *moves = rows_new(memory, days + request->model->normals),
         *scratch = rows_new(memory, steering_scratch_rows(request));
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  for (int i = 0; i < ROUTES * RAY_POINTS; i++) {
    const int which = i / RAY_POINTS;
    const double radius =
        (which < ROUTE_KINDS ? ray_step : -ray_step) * (i % RAY_POINTS);
    for (int day = 0; day < days; day++)
      *ROW(moves + i, day) = which % ROUTE_KINDS == ROUTE_SLIDE
                                 ? radius / sqrt(days)
                                 : radius * (day == days / 2);
  }
  steer(&state->paths, &(course){.moves = moves, .normals = ROW(moves, days)},
        scratch, ROUTES * RAY_POINTS);
  request_probe(request, losses, scratch, ROUTES * RAY_POINTS);
  return STATUS_OK;
}

/* Where a ray first passes a loss, or else its end. */
static double ray_radius(const double *losses, double threshold) {
  int i = 1;
  while (i < RAY_POINTS - 1 && losses[i] <= threshold)
    i++;
  const double rise = losses[i] - losses[i - 1];
  return ray_step *
         (i - (rise > 0 ? clamp((losses[i] - threshold) / rise, 0, 1) : 0));
}

/* Fills in the targets, the range of their design points' radii, and a mass for
 * each route. */
static void guess(path_state *state, const double *losses, span *radii) {
  const sampler_request *request = state->paths.request;
  *radii = (span){INFINITY, 0};
  double nearest[SIDES] = {INFINITY, INFINITY};
  for (int j = 0; j < request->targets.count; j++) {
    target *aim = state->aims + j;
    *aim = request->targets.items[j];
    double radius = j < request->levels
                        ? gsl_cdf_ugaussian_Qinv(aim->probability)
                        : INFINITY,
           loss = -INFINITY;
    for (size_t which = 0; which < ROUTES; which++) {
      const double *ray = losses + which * RAY_POINTS;
      if (j < request->levels)
        loss = fmax(
            loss, ray[(int)clamp(round(radius / ray_step), 0, RAY_POINTS - 1)]);
      else
        radius = fmin(radius, ray_radius(ray, aim->threshold));
    }
    if (isnan(aim->threshold))
      aim->threshold = loss;
    if (isnan(aim->probability))
      aim->probability = gsl_cdf_ugaussian_Q(radius);
    *radii = (span){fmin(radii->lowest, radius), fmax(radii->highest, radius)};
    for (size_t which = 0; which < ROUTES; which++)
      nearest[which / ROUTE_KINDS] =
          fmin(nearest[which / ROUTE_KINDS],
               ray_radius(losses + which * RAY_POINTS, aim->threshold));
  }
  for (int which = 0; which < ROUTES; which++)
    *share_of(state, which) = gsl_cdf_ugaussian_Q(nearest[which / ROUTE_KINDS]);
}

/* Turns the groups' masses into shares. */
static void share_out(path_state *state) {
  double total = 0, sum = 0;
  for (int group = 0; group < GROUPS; group++)
    total += *share_of(state, group);
  for (int group = 0; group < GROUPS; group++) {
    double *share = share_of(state, group);
    const double least = group == GROUP_JUMP                 ? least_jump_share
                         : group == GROUP_PLAIN              ? least_plain_share
                         : *share > negligible_route * total ? least_route_share
                                                             : 0;
    sum += *share = fmax(least > 0 ? *share / total : 0, least);
  }
  for (int group = 0; group < GROUPS; group++)
    *share_of(state, group) /= sum;
}

static void learn(path_state *state, const double *statistics) {
  const target_list targets = state->paths.request->targets;
  const int terms = state->jumps.terms;
  double jumps = 0;
  for (int j = 0; j < targets.count; j++)
    if (targets.items[j].probability > 0 &&
        isfinite(targets.items[j].threshold))
      state->aims[j] = targets.items[j];
  if (!isnormal(statistics[AT_PLAIN]))
    return;
  double commonest = 0;
  for (int j = 0; j < targets.count; j++)
    commonest = fmax(commonest, state->aims[j].probability);
  /* Halfway, in logs, as a round's estimate can be far too low. */
  state->jump_probability =
      fmax(sqrt(state->jump_probability * commonest), commonest);
  asset_jumps_aim(&state->jumps, state->jump_probability);
  for (int k = 0; k < terms; k++)
    jumps += statistics[AT_TERMS + k];
  const double draws = jumps * (jumps / statistics[AT_SQUARED_JUMPS]);
  if (draws > 0)
    asset_jumps_weigh(&state->jumps, statistics + AT_TERMS,
                      draws / (draws + sqrt(terms)));
  daily_moves_fit(&state->moves, statistics + AT_TERMS + terms);
  state->jumps.share = jumps;
  state->plain_share = statistics[AT_PLAIN];
  share_out(state);
}

static status aim(sampler *self, const double *statistics) {
  path_state *state = self->state;
  strata *layout = &self->layout;
  if (statistics != NULL)
    learn(state, statistics);
  layout->count = 0;
  for (int group = 0; group < GROUPS; group++) {
    const double share = *share_of(state, group);
    const int first = layout->count;
    if (share > 0)
      strata_add_line(layout, group, share,
                      1 + (int)((layout->capacity - GROUPS) * share));
    for (int i = first; i < layout->count; i++)
      layout->cells[i].least_share =
          (group < ROUTES ? kept_by_route : kept_by_defence) *
          layout->cells[i].probability;
  }
  return STATUS_OK;
}

status path_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const path_model *model = request->model->paths;
  path_state *state = ARENA_NEW(memory, path_state, 1);
  target *aims = ARENA_NEW(memory, target, request->targets.count);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  state->aims = aims;
  TRY(model_prepare(request->model, memory));
  TRY(steering_init(&state->paths, memory, request));
  BLOCK_ROW(losses);
  span radii;
  TRY(follow_rays(state, memory, losses));
  guess(state, losses, &radii);
  TRY(daily_moves_init(&state->moves, memory, &state->paths,
                       (span){table_at(&normal_logit, radii.lowest),
                              table_at(&normal_logit, radii.highest)}));
  state->rarest = gsl_cdf_ugaussian_Q(radii.highest);
  TRY(asset_jumps_init(&state->jumps, memory, &model->daily.elliptical->joint,
                       model->days));
  state->jump_probability =
      fmax(gsl_cdf_ugaussian_Q(radii.lowest), first_jump_probability);
  asset_jumps_aim(&state->jumps, state->jump_probability);
  double *hurts = state->paths.single_losses;
  for (int k = 0; k < state->jumps.terms; k++)
    hurts[k] = hurts[k] > losses[0];
  asset_jumps_weigh(&state->jumps, hurts, 1);
  share_out(state);
  *out = request_sampler(request, &type, state);
  out->shape.dim += ROW_MOVES + model->days;
  out->shape.scratch_rows = steering_scratch_rows(request) + state->jumps.terms;
  out->shape.statistics =
      AT_TERMS + state->jumps.terms + daily_moves_statistics(&state->moves);
  out->work.cost += steering_cost * model->days * (model->dim + 2 * ROUTES);
  out->tuning = (tuning_plan){.rounds = ROUNDS, .most_draws = TUNING_DRAWS};
  return strata_allocate(
      &out->layout, memory,
      max_int(method_stratifies(request)
                  ? strata_request_total(&request->wanted_strata)
                  : 0,
              GROUPS));
}
