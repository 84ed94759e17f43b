/* The two methods of Arbenz et al. (2018) for Archimedean copulas.
 *
 * Thresholds halve the probability that one component lies further out.
 * Stratification samples the strata between them. Importance sampling mixes the
 * regions past each, with shares that tuning calibrates.
 *
 * Where both ends of the copula hurt, each has its own thresholds, and a draw
 * counts only for the end to which it reaches further. */

#include <math.h>

#include "sampling/archimedean/extreme_stratum.h"

enum { MOST_AT_EACH_END = 200 }; /* strata; each has its own step function */
enum { SCAN_POINTS = 64 }; /* about two for each halving of the probability */
enum { ROW_FRAILTY, ROW_EXTREME, ROW_VARIATES };

static const double defensive_share = 0.05; /* bounds the weights */
static const double draw_cost = 200;        /* nanoseconds */
/* Logits: the deepest threshold (4e-11), and one for a loss that the scan
 * misses. The strata go on past the target, and the frailty's grid further. */
static const double deepest_logit = 24, unknown_logit = 9, spare_logits = 4,
                    spare_grid_logits = 12;
/* A stratum hides losses if it and those past it are this much likelier than a
 * target. It then has an allocation floor, within a limit on all of them. */
static const double hiding_ratio = 8, floor_share = 0.08, most_floors = 0.7;
/* A stratum in which tuning saw no loss may hold some. So its second moment is
 * taken to fall from the next stratum's by at most one of these factors. */
static const double steepest_fall = 40, gentle_fall = 4;

typedef struct extreme_state {
  copula_loss loss;
  target_list targets;
  int sides, per_side;
  int aims;
  frailty_grid grid;
  extreme_stratum *cells; /* side by side, each from the centre outwards */
  /* For each stratum: a draw's weight, the largest loss as far as that is
   * known, the share of the region past its threshold, and the mean square. */
  double *weight, *ceiling, *share, *moment;
} extreme_state;

static int stratum_count(const extreme_state *state) {
  return state->sides * state->per_side;
}

static double probability_of(const extreme_state *state, int k) {
  return extreme_stratum_probability(state->cells + k, &state->grid);
}

/* Whether the other end has a component that is further out. */
static bool belongs_elsewhere(const extreme_state *state, side end,
                              const double *draw) {
  const copula *joint = &state->loss.factors->joint;
  const double extreme = *ROW(draw, ROW_EXTREME);
  double opposite = end * extreme;
  for (int j = 0; j < joint->dim; j++)
    opposite = fmin(opposite, end * *ROW(draw, ROW_VARIATES + j));
  const double logit = generator_logit(&joint->psi, extreme);
  return end * (logit + generator_logit(&joint->psi, end * opposite)) > 0;
}

/* A target's statistics are its tail's probability and excess, and then for
 * each stratum its parts of that probability and of the squared excess. */
static size_t statistics_size(const extreme_state *state) {
  return 2 + 2 * (size_t)stratum_count(state);
}

static void observe(const extreme_state *state, block *draws, int i, int k) {
  const double mass = draws->mass * draws->weight[i];
  for (int j = 0; j < state->targets.count; j++) {
    double *sums = draws->statistics + j * statistics_size(state);
    const double excess = draws->outputs[i] - state->targets.items[j].threshold;
    if (excess > 0) {
      sums[0] += mass;
      sums[1] += mass * excess;
      sums[2 + 2 * k] += mass;
      sums[3 + 2 * k] += mass * excess * excess;
    }
  }
}

static void draw(const sampler *self, block *draws) {
  const extreme_state *state = self->state;
  const side end = state->cells[draws->group].end;
  extreme_stratum_draw(state->cells + draws->group, &state->grid,
                       draws->uniforms, draws->weight, draws->count);
  for (int i = 0; i < draws->count; i++) {
    const bool counts = state->sides == 1 ||
                        !belongs_elsewhere(state, end, draws->uniforms + i);
    draws->weight[i] *= counts ? state->weight[draws->group] : 0;
  }
  copula_loss_draws(&state->loss, draws, ROW(draws->uniforms, ROW_VARIATES));
  for (int i = 0; draws->statistics != NULL && i < draws->count; i++)
    observe(state, draws, i, draws->group);
}

/* The probability of a stratum and all those past it. */
static double probability_past(const extreme_state *state, int k) {
  double total = 0;
  for (int end = (k / state->per_side + 1) * state->per_side; k < end; k++)
    total += probability_of(state, k);
  return total;
}

/* Whether a stratum can hold a target's losses, but so rarely that a pilot
 * would miss them. That happens where many moderate components add up. */
static bool hides_losses(const extreme_state *state, int k) {
  for (int j = 0; j < state->targets.count; j++) {
    const target *point = state->targets.items + j;
    if (state->ceiling[k] > point->threshold &&
        !(probability_past(state, k) < hiding_ratio * point->probability))
      return true;
  }
  return false;
}

static status aim_strata(sampler *self, const double *statistics) {
  const extreme_state *state = self->state;
  int count = 0;
  for (int k = 0; statistics != NULL && k < stratum_count(state); k++)
    count += hides_losses(state, k);
  for (int k = 0; count > 0 && k < stratum_count(state); k++)
    self->layout.cells[k].least_share =
        hides_losses(state, k) * fmin(floor_share, most_floors / count);
  return STATUS_OK;
}

/* Equation (18) for one side. A threshold whose share would be negative is
 * dropped and its strata are pooled, until the second moments rise. */
static void calibrate(const extreme_state *state, int first) {
  const int end = first + state->per_side;
  for (int k = end - 2; k >= first; k--) {
    const double fall = hides_losses(state, k) ? gentle_fall : steepest_fall;
    state->moment[k] = fmax(state->moment[k], state->moment[k + 1] / fall);
  }
  double before = 0;
  for (int k = first; k < end;) {
    double moment = 0, probability = 0, least = INFINITY;
    int next = end;
    for (int last = k; last < end; last++) {
      probability += probability_of(state, last);
      moment += probability_of(state, last) * state->moment[last];
      if (moment / probability <= least) {
        least = moment / probability;
        next = last + 1;
      }
    }
    state->share[k] =
        probability_past(state, k) * fmax(sqrt(least) - before, 0);
    before = fmax(before, sqrt(least));
    for (k++; k < next; k++)
      state->share[k] = 0;
  }
}

/* The second moments are those of all the targets' relative errors together. */
static bool learn(const extreme_state *state, const double *statistics) {
  bool seen = false;
  for (int k = 0; k < stratum_count(state); k++) {
    state->moment[k] = 0;
    for (int j = 0; j < state->targets.count; j++) {
      const double *sums = statistics + j * statistics_size(state);
      if (sums[1] > 0)
        state->moment[k] += (sums[2 + 2 * k] / sums[0] / sums[0] +
                             sums[3 + 2 * k] / sums[1] / sums[1]) /
                            probability_of(state, k);
    }
    seen |= state->moment[k] > 0;
  }
  for (int first = 0; seen && first < stratum_count(state);
       first += state->per_side)
    calibrate(state, first);
  return seen;
}

/* The mixture is drawn stratum by stratum, each with its probability under it
 * (25). The first round of tuning only finds the levels' thresholds. */
static status aim_mixture(sampler *self, const double *statistics) {
  extreme_state *state = self->state;
  const bool calibrated =
      state->aims++ == self->tuning.rounds && learn(state, statistics);
  double total = 0, density = 0;
  for (int k = 0; k < stratum_count(state); k++)
    total += state->share[k] = calibrated ? state->share[k] : 1;
  self->layout.count = 0;
  for (int k = 0; k < stratum_count(state); k++) {
    const bool whole = k % state->per_side == 0;
    const double share = (1 - defensive_share) * state->share[k] / total +
                         whole * defensive_share / state->sides;
    density = (whole ? 0 : density) + share / probability_past(state, k);
    state->weight[k] = 1 / density;
    strata_add_cell(&self->layout, k, probability_of(state, k) * density,
                    false);
  }
  return STATUS_OK;
}

static void lay_out_strata(strata *layout, const extreme_state *state) {
  double total = 0;
  for (int k = 0; k < stratum_count(state); k++)
    total += probability_of(state, k);
  for (int k = 0; k < stratum_count(state); k++) {
    state->weight[k] = total;
    strata_add_cell(layout, k, probability_of(state, k) / total,
                    k % state->per_side > 0);
  }
}

/* How far out the rarest target lies, as a logit. For a threshold that is where
 * all components together pass it; one alone must go further, by up to `dim`
 * times in probability under the heaviest tails. */
static double rarest_logit(const extreme_state *state, side end,
                           double *variates) {
  const int dim = state->loss.factors->joint.dim;
  BLOCK_ROW(losses);
  BLOCK_ROW(ray);
  for (int i = 0; i < SCAN_POINTS; i++)
    ray[i] =
        extremes_variate(&state->loss, end, deepest_logit * i / SCAN_POINTS);
  const ray_space space = copula_loss_rays(&state->loss, variates);
  ray_losses(&space, losses, NULL, ray, SCAN_POINTS);
  double logit = 0;
  for (int j = 0; j < state->targets.count; j++) {
    const target *point = state->targets.items + j;
    const crossing found =
        ray_crossing(losses, ray, SCAN_POINTS, point->threshold);
    const double reached =
        found.reached ? deepest_logit * found.index / SCAN_POINTS + log(dim)
                      : unknown_logit;
    logit = fmax(logit, isnan(point->probability) ? reached
                                                  : -log(point->probability));
  }
  return logit;
}

static status build_strata(extreme_state *state, arena *memory,
                           const sampler_request *request) {
  const copula *joint = &state->loss.factors->joint;
  double *variates = rows_new(memory, joint->dim), depth = 0;
  TRY(arena_status(memory));
  side ends[2] = {SIDE_LEAST, SIDE_LEAST};
  for (side end = SIDE_LEAST; end <= SIDE_GREATEST; end += 2)
    if (extremes_hurt(&state->loss, end, variates))
      ends[state->sides++] = end;
  state->sides = max_int(state->sides, 1);
  for (int s = 0; s < state->sides; s++)
    depth = fmax(depth, rarest_logit(state, ends[s], variates));
  depth = fmin(depth + spare_logits + log(joint->dim), deepest_logit);
  const bool given = request->wanted_strata.cells[0] > 0;
  const int total = strata_request_total(&request->wanted_strata);
  const int wanted = given ? total / state->sides : (int)(depth / M_LN2) + 1;
  state->per_side = (int)clamp(wanted, 1, MOST_AT_EACH_END);
  const int count = stratum_count(state);
  state->cells = ARENA_NEW(memory, extreme_stratum, count);
  state->weight = ARENA_NEW(memory, double, count);
  state->ceiling = ARENA_NEW(memory, double, count);
  state->share = ARENA_NEW(memory, double, count);
  state->moment = ARENA_NEW(memory, double, count);
  TRY(frailty_grid_build(&state->grid, memory, joint,
                         depth + spare_grid_logits));
  for (int k = 0; k < stratum_count(state); k++) {
    const side end = ends[k >= state->per_side];
    const int step = k % state->per_side;
    const double spacing = given ? depth / state->per_side : M_LN2;
    const bool open = step == state->per_side - 1;
    const double inner =
        step == 0 ? -end * HUGE_VAL : state->cells[k - 1].outer;
    const double logit = log(expm1((step + 1) * spacing));
    const double outer =
        open ? end * HUGE_VAL : extremes_variate(&state->loss, end, logit);
    state->cells[k] = (extreme_stratum){end, inner, .outer = outer};
    TRY(extreme_stratum_build(state->cells + k, memory, &state->grid));
    BLOCK_ROW(loss) = {INFINITY};
    for (int j = 0; j < joint->dim; j++)
      row_fill(ROW(variates, j), state->cells[k].outer, 1);
    if (state->sides == 1 && !open)
      copula_loss_rows(&state->loss, loss, variates, 1);
    state->ceiling[k] = loss[0];
  }
  return STATUS_OK;
}

status extreme_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type mixed = {draw, aim_mixture},
                            stratified = {draw, aim_strata};
  extreme_state *state = ARENA_NEW(memory, extreme_state, 1);
  TRY(arena_status(memory));
  *state = (extreme_state){.loss = copula_loss_of(request),
                           .targets = request->targets};
  TRY(build_strata(state, memory, request));
  *out = request_sampler(
      request, request->name == METHOD_IS ? &mixed : &stratified, state);
  out->shape.dim = ROW_VARIATES + request->model->factors;
  out->work.cost += draw_cost;
  TRY(strata_allocate(&out->layout, memory, stratum_count(state)));
  out->tuning.most_draws = 4 * TUNING_DRAWS;
  out->tuning.rounds = request->name == METHOD_IS ? 2 : 1;
  out->tuning.boost = request->name == METHOD_IS;
  out->shape.statistics = request->targets.count * (int)statistics_size(state);
  lay_out_strata(&out->layout, state);
  return STATUS_OK;
}
