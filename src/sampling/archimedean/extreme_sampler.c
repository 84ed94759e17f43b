/* Stratification and importance sampling for Archimedean copulas, on the most
 * extreme coordinate (Arbenz et al. 2018).
 *
 * Large losses lie in one tail of the copula. Its thresholds lambda_k are those
 * that a single coordinate passes with probability 2^-k, and stratum k has the
 * draws whose extreme lies between lambda_k and lambda_(k+1). "stratified"
 * samples these strata. "is" samples a mixture of the copula given that the
 * extreme is past lambda_k, with shares q_k that a pilot calibrates. If p_k is
 * the stratum's probability and P_k that of passing lambda_k, the mixture gives
 * the stratum the probability p_k * (sum over l <= k of q_l / P_l), which is
 * the paper's equation (25).
 *
 * A loss that rises in both tails, as a hedged book's does, or in neither, is
 * left to the general sampler. */

#include <math.h>

#include "sampling/archimedean/extreme_stratum.h"

enum { MOST_STRATA = 200 }; /* each has a step function to build and store */
enum { SCAN_POINTS = 64 };  /* about two for each halving of the probability */
enum { ROW_FRAILTY, ROW_EXTREME, ROW_VARIATES };

/* The least share of the copula itself. Its reciprocal bounds the weights. */
static const double defensive_share = 0.05;
static const double draw_cost = 200; /* nanoseconds */
/* Distances into the tail are logits of a coordinate's tail probability. The
 * last threshold is at most at the first (4e-11). The second stands in for a
 * target that the scan does not find, and the third (2e-9) is where the loss is
 * probed to see which tail matters. */
static const double deepest_logit = 24, unknown_logit = 9, probe_logit = 20;
/* The strata go this far past the rarest target, or CVaR's largest losses would
 * share one stratum. The frailty's grid goes further still, for the last. */
static const double spare_logits = 4, spare_grid_logits = 12;
/* See hides_losses(). Each such stratum gets at least `floor_share` of the
 * draws, and all together at most `most_floors`. Lower floors let the error bar
 * miss their losses, and higher ones take draws from the outer strata. The sums
 * of ten claims in inst/bench/archimedean.R show this. */
static const double hiding_ratio = 8, floor_share = 0.08, most_floors = 0.7;
/* A stratum in which the pilot saw no loss may still hold some, and would give
 * them huge weights. So its second moment is taken to be at least the next
 * stratum's over a factor: the gentle one if it may hide losses. With a larger
 * factor "is" covers less often on those sums, and with a smaller one it spends
 * draws on strata without losses. */
static const double steepest_fall = 40, gentle_fall = 4;

typedef struct extreme_state {
  copula_loss loss;
  target_list targets;
  side end;
  int count;       /* of the strata */
  int rounds_done; /* of tuning */
  frailty_grid grid;
  extreme_stratum *cells; /* from the centre outwards */
  /* For each stratum: a draw's weight, the loss with every coordinate at the
   * outer threshold, the share q_k, and the response's second moment. */
  double *weight, *ceiling, *share, *moment;
} extreme_state;

static double probability_of(const extreme_state *state, int k) {
  return extreme_stratum_probability(state->cells + k, &state->grid);
}

/* The pilot's sums for a target are its tail probability and stop loss, and
 * then each stratum's part of that probability and of the mean squared excess.
 */
static size_t statistics_size(const extreme_state *state) {
  return 2 + 2 * (size_t)state->count;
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
  extreme_stratum_draw(state->cells + draws->group, &state->grid,
                       draws->uniforms, draws->weight, draws->count);
  row_affine(draws->weight, state->weight[draws->group], draws->weight, 0,
             draws->count);
  copula_loss_draws(&state->loss, draws, ROW(draws->uniforms, ROW_VARIATES));
  for (int i = 0; draws->statistics != NULL && i < draws->count; i++)
    observe(state, draws, i, draws->group);
}

/* The probability of a stratum and all those past it. */
static double probability_past(const extreme_state *state, int k) {
  double total = 0;
  for (; k < state->count; k++)
    total += probability_of(state, k);
  return total;
}

/* Whether a stratum can hold a target's losses, but so rarely that a pilot
 * would miss them: its ceiling is over the threshold, and P_k is `hiding_ratio`
 * times the target's probability or more. That happens where many moderate
 * coordinates add up to a large loss. */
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
  for (int k = 0; statistics != NULL && k < state->count; k++)
    count += hides_losses(state, k);
  for (int k = 0; count > 0 && k < state->count; k++)
    self->layout.cells[k].least_share =
        hides_losses(state, k) * fmin(floor_share, most_floors / count);
  return STATUS_OK;
}

/* The paper's equation (18): q_k is in proportion to P_k (sqrt(m_k) -
 * sqrt(m_(k-1))), where m_k is the second moment in stratum k. A threshold
 * whose share would be negative is dropped and its strata are pooled, until the
 * moments rise. */
static void calibrate(const extreme_state *state) {
  const int end = state->count;
  for (int k = end - 2; k >= 0; k--) {
    const double fall = hides_losses(state, k) ? gentle_fall : steepest_fall;
    state->moment[k] = fmax(state->moment[k], state->moment[k + 1] / fall);
  }
  double before = 0;
  for (int k = 0; k < end;) {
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

/* Calibrates the shares for the sum of the squared relative errors of all the
 * targets' probabilities and stop losses. False if the pilot saw no loss. */
static bool learn(const extreme_state *state, const double *statistics) {
  bool seen = false;
  for (int k = 0; k < state->count; k++) {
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
  if (seen)
    calibrate(state);
  return seen;
}

/* The mixture is drawn stratum by stratum, with the probabilities of equation
 * (25). The shares are equal until the last round of tuning, as the first only
 * finds the levels' thresholds. */
static status aim_mixture(sampler *self, const double *statistics) {
  extreme_state *state = self->state;
  const bool calibrated =
      state->rounds_done++ == self->tuning.rounds && learn(state, statistics);
  double total = 0, density = 0;
  for (int k = 0; k < state->count; k++)
    total += state->share[k] = calibrated ? state->share[k] : 1;
  self->layout.count = 0;
  for (int k = 0; k < state->count; k++) {
    const double share = (1 - defensive_share) * state->share[k] / total +
                         (k == 0 ? defensive_share : 0);
    density += share / probability_past(state, k);
    state->weight[k] = 1 / density;
    strata_add_cell(&self->layout, k, probability_of(state, k) * density,
                    false);
  }
  return STATUS_OK;
}

static void lay_out_strata(strata *layout, const extreme_state *state) {
  const double total = probability_past(state, 0);
  for (int k = 0; k < state->count; k++) {
    state->weight[k] = total;
    strata_add_cell(layout, k, probability_of(state, k) / total, k > 0);
  }
}

/* The variate at this distance into a tail. */
static double variate_at(const copula_loss *loss, side end, double logit) {
  return generator_variate(&loss->factors->joint.psi, -end * logit);
}

/* Whether the loss rises when one coordinate, or all, move from their medians
 * far into a tail. `variates` is room for a row for each coordinate. */
static bool rises_towards(const copula_loss *loss, side end, double *variates) {
  const int dim = loss->factors->joint.dim;
  const double middle = variate_at(loss, end, 0);
  const double far = variate_at(loss, end, probe_logit);
  /* The first draw moves no variate, the second all, and the rest one each. */
  for (int first = 0, most = BLOCK_DRAWS - 2; first < dim; first += most) {
    const int count = 2 + min_int(most, dim - first);
    BLOCK_ROW(losses);
    for (int j = 0; j < dim; j++)
      for (int i = 0, alone = 2 + j - first; i < count; i++)
        ROW(variates, j)[i] = i == 1 || (i > 1 && i == alone) ? far : middle;
    copula_loss_rows(loss, losses, variates, count);
    for (int i = 1; i < count; i++)
      if (losses[i] > losses[0])
        return true;
  }
  return false;
}

/* How far out the rarest target lies, as a logit. For a threshold, the scan
 * finds where the loss passes it if all coordinates move together. One
 * coordinate alone must go further, for which log(dim) is added. */
static double rarest_logit(const extreme_state *state, double *variates) {
  const int dim = state->loss.factors->joint.dim;
  BLOCK_ROW(losses);
  BLOCK_ROW(ray);
  for (int i = 0; i < SCAN_POINTS; i++)
    ray[i] =
        variate_at(&state->loss, state->end, deepest_logit * i / SCAN_POINTS);
  const ray_space space = copula_loss_rays(&state->loss, variates);
  ray_losses(&space, losses, NULL, ray, SCAN_POINTS);
  double logit = 0;
  for (int j = 0; j < state->targets.count; j++) {
    const target *point = state->targets.items + j;
    const crossing found =
        ray_crossing(losses, ray, SCAN_POINTS, point->threshold);
    const double crossed =
        found.reached ? deepest_logit * found.index / SCAN_POINTS + log(dim)
                      : unknown_logit;
    logit = fmax(logit, isnan(point->probability) ? crossed
                                                  : -log(point->probability));
  }
  return logit;
}

static status build_strata(extreme_state *state, arena *memory,
                           const sampler_request *request, double *variates) {
  const copula *joint = &state->loss.factors->joint;
  const side end = state->end;
  const double depth =
      fmin(rarest_logit(state, variates) + spare_logits + log(joint->dim),
           deepest_logit);
  const bool given = request->wanted_strata.cells[0] > 0;
  const int wanted = given ? strata_request_total(&request->wanted_strata)
                           : (int)(depth / M_LN2) + 1;
  const int count = state->count = (int)clamp(wanted, 1, MOST_STRATA);
  const double spacing = given ? depth / count : M_LN2;
  state->cells = ARENA_NEW(memory, extreme_stratum, count);
  state->weight = ARENA_NEW(memory, double, count);
  state->ceiling = ARENA_NEW(memory, double, count);
  state->share = ARENA_NEW(memory, double, count);
  state->moment = ARENA_NEW(memory, double, count);
  TRY(frailty_grid_build(&state->grid, memory, joint,
                         depth + spare_grid_logits));
  for (int k = 0; k < state->count; k++) {
    const bool open = k == count - 1;
    const double inner = k == 0 ? -end * HUGE_VAL : state->cells[k - 1].outer;
    const double logit = log(expm1((k + 1) * spacing));
    const double outer =
        open ? end * HUGE_VAL : variate_at(&state->loss, end, logit);
    state->cells[k] = (extreme_stratum){end, inner, .outer = outer};
    TRY(extreme_stratum_build(state->cells + k, memory, &state->grid));
    BLOCK_ROW(loss) = {INFINITY};
    for (int j = 0; j < joint->dim; j++)
      row_fill(ROW(variates, j), state->cells[k].outer, 1);
    if (!open)
      copula_loss_rows(&state->loss, loss, variates, 1);
    state->ceiling[k] = loss[0];
  }
  return STATUS_OK;
}

status extreme_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type mixed = {draw, aim_mixture},
                            stratified = {draw, aim_strata};
  extreme_state *state = ARENA_NEW(memory, extreme_state, 1);
  double *variates = rows_new(memory, request->model->factors);
  TRY(arena_status(memory));
  *state = (extreme_state){.loss = copula_loss_of(request),
                           .targets = request->targets};
  const bool greatest = rises_towards(&state->loss, SIDE_GREATEST, variates);
  /* Without one tail to stratify, select.c passes over this placeholder and
   * takes the general sampler. */
  request->unreliable =
      greatest == rises_towards(&state->loss, SIDE_LEAST, variates);
  if (request->unreliable)
    return naive_sampler(out, memory, request);
  state->end = greatest ? SIDE_GREATEST : SIDE_LEAST;
  TRY(build_strata(state, memory, request, variates));
  *out = request_sampler(
      request, request->name == METHOD_IS ? &mixed : &stratified, state);
  out->shape.dim = ROW_VARIATES + request->model->factors;
  out->work.cost += draw_cost;
  TRY(strata_allocate(&out->layout, memory, state->count));
  out->tuning.most_draws = 4 * TUNING_DRAWS;
  out->tuning.rounds = request->name == METHOD_IS ? 2 : 1;
  out->tuning.boost = request->name == METHOD_IS;
  out->shape.statistics = request->targets.count * (int)statistics_size(state);
  lay_out_strata(&out->layout, state);
  return STATUS_OK;
}
