/* Importance sampling over many days. The density is a mixture of drift shifts
 * and crashes of the whole book, jumps of single assets, and the model's own
 * density. Each component is a group of strata, and the tuning rounds fit them
 * by the weighted EM algorithm. inst/bench/paths.R measures the variance and
 * the coverage. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/common/ray.h"
#include "sampling/paths/daily_moves.h"

enum { GROUP_JUMP = SHIFTS, GROUP_NOMINAL, GROUPS };
/* The first uniforms make a shift or a jump. The daily moves follow, and then
 * the model's normals. */
enum { ROW_DRIFTED = 3, ROW_MOVES };
/* The statistics are the nominal component's mass, the sum of the jumps'
 * squared masses, the mass of each jump term, and then those of the daily
 * moves. */
enum { AT_NOMINAL, AT_SQUARED_JUMPS, AT_TERMS };
/* EM steps. More take draws from the final run, and fewer leave a rough fit. */
enum { ROUNDS = 3 };

/* With RAY_POINTS of these steps, the rays end at a radius of 12.4. A longer
 * step gives a rougher first guess, and a shorter one may stop short of the
 * target. */
static const double ray_step = 0.4;
/* The least shares of the two defensive components, and of a shift that has
 * mass. Larger ones waste draws where the fit is good, and smaller ones raise
 * the weights where it is not. */
static const double least_jump_share = 0.05, least_nominal_share = 0.04,
                    least_shift_share = 0.02;
/* What the jumps' least share gains in a book that is as short as it is long.
 * Its daily moves then say little of the volatilities. */
static const double hedged_jump_share = 0.2;
/* A shift with less of the mass is dropped, which saves the cost of its
 * density. */
static const double negligible_shift = 1e-4;
/* A shift's strata keep this much of their proportional draws, in case a pilot
 * misjudges them. A larger share leaves less to optimal allocation. */
static const double shift_kept_share = 0.2;
/* A ray may miss losses that jumps find, so they start out as if for a loss
 * this common. */
static const double first_jump_probability = 0.01;
/* A jump raises the volatilities, after which a moderate drift causes the loss.
 * So this share of the jump paths drifts on its other days, by this share of
 * the tail's radius in all. Without them such paths have the largest weights of
 * a hedged book. */
static const double drifting_share = 0.6, drift_share = 0.55;
static const double steering_cost = 3; /* nanoseconds for an asset's day */

typedef struct path_state {
  steering paths;
  daily_moves moves;
  asset_jumps jumps;
  double shares[GROUPS], rarest, jump_probability;
  double
      jump_drift;  /* of each other day's move, on the jump paths that drift */
  target *targets; /* the request's, with a guess for what is not known */
} path_state;

/* Gathers the sums for an EM step. A draw's mass is its part in the targets'
 * probabilities, each relative to that probability. It is multiplied by the
 * weight once more, so that mass times a component's density is that
 * component's responsibility. */
static void observe(const path_state *state, block *draws, move_block *moves,
                    const double *by_term) {
  const int count = draws->count, terms = state->jumps.terms.count;
  BLOCK_ROW(mass) = {0};
  BLOCK_ROW(jumps) = {0};
  for (int j = 0; j < state->paths.request->targets.count; j++)
    for (int i = 0; i < count; i++)
      if (draws->outputs[i] >= state->targets[j].threshold)
        mass[i] +=
            draws->mass * draws->weight[i] / state->targets[j].probability;
  row_multiply(mass, mass, draws->weight, count);
  draws->statistics[AT_NOMINAL] +=
      state->shares[GROUP_NOMINAL] * row_sum(mass, count);
  for (int k = 0; k < terms; k++) {
    draws->statistics[AT_TERMS + k] += row_dot(mass, ROW(by_term, k), count);
    row_add_product(jumps, mass, ROW(by_term, k), count);
  }
  draws->statistics[AT_SQUARED_JUMPS] += row_dot(jumps, jumps, count);
  daily_moves_density(&state->moves, jumps, moves, mass,
                      draws->statistics + AT_TERMS + terms);
}

/* Picks each path's jump, and lets some of the paths drift. */
static void draw_jumps(const path_state *state, jump *forced, double *moves,
                       const double *uniforms, int count) {
  BLOCK_ROW(drift) = {0};
  for (int i = 0; i < count; i++) {
    forced[i] = asset_jumps_draw(&state->jumps, uniforms[i],
                                 ROW(uniforms, 1)[i], ROW(uniforms, 2)[i]);
    drift[i] = ROW(uniforms, ROW_DRIFTED)[i] < drifting_share;
  }
  for (int day = 0; day < state->moves.days; day++)
    row_add(ROW(moves, day), state->jump_drift, drift, count);
}

/* Makes the jumps' density that of the mixture of paths with and without a
 * drift. */
static void add_drifting(const path_state *state, const path_plan *plan,
                         int count) {
  const int days = state->moves.days;
  BLOCK_ROW(sum) = {0};
  BLOCK_ROW(factor) = {0};
  for (int day = 0; day < days; day++)
    row_add(sum, 1, ROW(plan->moves, day), count);
  row_add_exp(factor, plan->drift, sum, -days * plan->drift * plan->drift / 2,
              count);
  for (int i = 0; i < count; i++)
    factor[i] = plan->density[i] > 0
                    ? 1 - drifting_share +
                          drifting_share * factor[i] * plan->undrifted[i] /
                              plan->density[i]
                    : 0;
  row_multiply(plan->density, plan->density, factor, count);
  for (int k = 0; plan->by_term != NULL && k < state->jumps.terms.count; k++)
    row_multiply(ROW(plan->by_term, k), ROW(plan->by_term, k), factor, count);
}

static void draw(const sampler *self, block *draws) {
  const path_state *state = self->state;
  const sampler_request *request = state->paths.request;
  const int count = draws->count, days = state->moves.days;
  jump forced[BLOCK_DRAWS];
  BLOCK_ROW(density) = {0};
  BLOCK_ROW(undrifted) = {0};
  BLOCK_ROW(negligible);
  path_plan plan = {ROW(draws->uniforms, ROW_MOVES),
                    ROW(draws->uniforms, ROW_MOVES + days),
                    draws->group == GROUP_JUMP ? forced : NULL,
                    &state->jumps,
                    .density = density,
                    .drift = state->jump_drift,
                    .undrifted = undrifted};
  if (draws->statistics != NULL)
    plan.by_term = ROW(draws->scratch, state->paths.scratch_rows);
  move_block moves = {.count = count, .moves = plan.moves};
  normal_rows(plan.moves, days + request->model->normals, count);
  if (plan.forced != NULL)
    draw_jumps(state, forced, plan.moves, draws->uniforms, count);
  else
    daily_moves_draw(&state->moves,
                     draws->group == GROUP_NOMINAL ? -1 : draws->group, &moves,
                     draws->uniforms);
  for (int k = 0; plan.by_term != NULL && k < state->jumps.terms.count; k++)
    row_fill(ROW(plan.by_term, k), 0, count);
  steer(&state->paths, &plan, draws->scratch, count);
  add_drifting(state, &plan, count);
  row_affine(density, 1, density, state->shares[GROUP_NOMINAL], count);
  daily_moves_density(&state->moves, density, &moves, NULL, NULL);
  row_invert(draws->weight, density, count);
  for (int i = 0; i < count; i++)
    negligible[i] = draws->weight[i] < NEGLIGIBLE_WEIGHT * state->rarest;
  draws->excused = negligible;
  loss_evaluate(request->loss, draws, draws->scratch);
  draws->excused = NULL;
  if (draws->statistics != NULL)
    observe(state, draws, &moves, plan.by_term);
}

/* The losses along each shift's ray, with all other normals 0. A crash is on
 * the middle day. */
static status follow_rays(const path_state *state, arena *memory,
                          double *losses) {
  const sampler_request *request = state->paths.request;
  const int days = state->paths.model->days;
  double *moves = rows_new(memory, days + request->model->normals),
         *scratch = rows_new(memory, state->paths.scratch_rows);
  TRY(arena_status(memory));
  for (int i = 0; i < SHIFTS * RAY_POINTS; i++) {
    const int shift = i / RAY_POINTS;
    const double radius =
        (shift < SHIFT_KINDS ? ray_step : -ray_step) * (i % RAY_POINTS);
    for (int day = 0; day < days; day++)
      *ROW(moves + i, day) = shift % SHIFT_KINDS == SHIFT_DRIFT
                                 ? radius / sqrt(days)
                                 : radius * (day == days / 2);
  }
  steer(&state->paths,
        &(path_plan){.moves = moves, .normals = ROW(moves, days)}, scratch,
        SHIFTS * RAY_POINTS);
  request_probe(request, losses, scratch, SHIFTS * RAY_POINTS);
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

/* Guesses the targets from the rays, as if each tail were a half-space. It also
 * gives the range of their design points' radii, and a first mass for each
 * shift. */
static void guess(path_state *state, const double *losses, span *radii) {
  const sampler_request *request = state->paths.request;
  *radii = (span){INFINITY, 0};
  double nearest[SIDES] = {INFINITY, INFINITY};
  for (int j = 0; j < request->targets.count; j++) {
    target *point = state->targets + j;
    *point = request->targets.items[j];
    const bool level = j < request->levels;
    double radius =
        level ? gsl_cdf_ugaussian_Qinv(point->probability) : INFINITY;
    double loss = -INFINITY;
    const int step = (int)clamp(round(radius / ray_step), 0, RAY_POINTS - 1);
    for (int shift = 0; shift < SHIFTS; shift++)
      loss = fmax(loss, losses[shift * RAY_POINTS + step]);
    if (isnan(point->threshold))
      point->threshold = loss;
    for (size_t shift = 0; shift < SHIFTS; shift++) {
      const double at =
          ray_radius(losses + shift * RAY_POINTS, point->threshold);
      nearest[shift / SHIFT_KINDS] = fmin(nearest[shift / SHIFT_KINDS], at);
      radius = level ? radius : fmin(radius, at);
    }
    if (isnan(point->probability))
      point->probability = gsl_cdf_ugaussian_Q(radius);
    *radii = (span){fmin(radii->lowest, radius), fmax(radii->highest, radius)};
  }
  for (int shift = 0; shift < SHIFTS; shift++)
    state->shares[shift] = gsl_cdf_ugaussian_Q(nearest[shift / SHIFT_KINDS]);
}

/* Turns the groups' masses into shares. */
static void normalise_shares(path_state *state) {
  double *shares = state->shares;
  const double *weights = state->paths.weights;
  const int dim = state->paths.model->dim;
  const double hedged =
      1 - fabs(row_sum(weights, dim)) / cblas_dasum(dim, weights, 1);
  const double total = row_sum(shares, GROUPS);
  for (int group = 0; group < GROUPS; group++) {
    const bool needed = shares[group] > negligible_shift * total;
    const double least = group == GROUP_JUMP
                             ? least_jump_share + hedged_jump_share * hedged
                         : group == GROUP_NOMINAL ? least_nominal_share
                                                  : needed * least_shift_share;
    shares[group] = fmax(least > 0 ? shares[group] / total : 0, least);
  }
  cblas_dscal(GROUPS, 1 / row_sum(shares, GROUPS), shares, 1);
}

static void learn(path_state *state, const double *statistics) {
  const target_list targets = state->paths.request->targets;
  const int terms = state->jumps.terms.count;
  double commonest = 0;
  for (int j = 0; j < targets.count; j++) {
    if (targets.items[j].probability > 0 &&
        isfinite(targets.items[j].threshold))
      state->targets[j] = targets.items[j];
    commonest = fmax(commonest, state->targets[j].probability);
  }
  if (!isnormal(statistics[AT_NOMINAL]))
    return;
  /* It moves only halfway on a log scale, because one round's estimate can be
   * far too low. */
  state->jump_probability =
      fmax(sqrt(state->jump_probability * commonest), commonest);
  const double jumps = row_sum(statistics + AT_TERMS, terms);
  const double effective = jumps * (jumps / statistics[AT_SQUARED_JUMPS]);
  if (effective > 0)
    asset_jumps_weigh(&state->jumps, statistics + AT_TERMS,
                      effective / (effective + sqrt(terms)));
  daily_moves_fit(&state->moves, statistics + AT_TERMS + terms);
  state->shares[GROUP_JUMP] = jumps;
  state->shares[GROUP_NOMINAL] = statistics[AT_NOMINAL];
  normalise_shares(state);
}

static status aim(sampler *self, const double *statistics) {
  path_state *state = self->state;
  strata *layout = &self->layout;
  if (statistics != NULL)
    learn(state, statistics);
  asset_jumps_aim(&state->jumps, state->jump_probability);
  state->jumps.share = state->shares[GROUP_JUMP];
  const double up = row_sum(state->shares, SHIFT_KINDS),
               down = row_sum(state->shares + SHIFT_KINDS, SHIFT_KINDS);
  state->jump_drift = drift_share * (up - down) / (up + down + TINY) *
                      gsl_cdf_ugaussian_Qinv(state->rarest + TINY) /
                      sqrt(state->moves.days);
  layout->count = 0;
  for (int group = 0; group < GROUPS; group++)
    mixture_add_strata(
        layout, group, state->shares[group], layout->capacity - GROUPS,
        group < SHIFTS ? shift_kept_share : DEFENSIVE_KEPT_SHARE);
  return STATUS_OK;
}

status path_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const path_model *model = request->model->paths;
  path_state *state = ARENA_NEW(memory, path_state, 1);
  target *targets = ARENA_NEW(memory, target, request->targets.count);
  TRY(arena_status(memory));
  state->targets = targets;
  TRY(model_prepare(request->model, memory));
  TRY(steering_init(&state->paths, memory, request));
  BLOCK_ROW(losses);
  span radii;
  TRY(follow_rays(state, memory, losses));
  guess(state, losses, &radii);
  TRY(daily_moves_init(&state->moves, memory, &state->paths,
                       (span){table_at(&normal_logit, radii.lowest),
                              table_at(&normal_logit, radii.highest)},
                       state->shares));
  state->rarest = gsl_cdf_ugaussian_Q(radii.highest);
  state->jumps =
      asset_jumps_new(memory, &model->daily.elliptical->joint, model->days);
  TRY(arena_status(memory));
  state->jump_probability =
      fmax(gsl_cdf_ugaussian_Q(radii.lowest), first_jump_probability);
  /* The jumps start out on the terms that raise the loss. */
  const int terms = state->jumps.terms.count;
  double *harmful = state->paths.single_losses;
  for (int k = 0; k < terms; k++)
    harmful[k] = harmful[k] > losses[0];
  asset_jumps_weigh(&state->jumps, harmful, 1);
  normalise_shares(state);
  *out = request_sampler(request, &type, state);
  out->shape.dim += ROW_MOVES + model->days;
  out->shape.scratch_rows = state->paths.scratch_rows + terms;
  out->shape.statistics = AT_TERMS + terms + state->moves.statistics;
  out->work.cost += steering_cost * model->days * (model->dim + 2 * SHIFTS);
  out->tuning = (tuning_plan){.rounds = ROUNDS, .most_draws = TUNING_DRAWS};
  return mixture_allocate_strata(&out->layout, memory, request, GROUPS);
}
