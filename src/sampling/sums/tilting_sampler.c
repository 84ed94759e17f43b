/* Exponential tilting for a sum L of independent, light-tailed risk factors.
 *
 * Every factor's density is multiplied by exp(s x) and normalised, so that a
 * draw's likelihood ratio is exp(psi(s) - s L), with psi the cumulant
 * generating function of L. For a threshold x, s solves psi'(s) = x. For a
 * level, Chernoff's bound exp(psi(s) - s psi'(s)) is matched to that of a
 * normal tail with the level's probability. Targets that lie far apart get a
 * mixture of tilts in equal shares. */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "model/copula_model.h"
#include "model/tilt.h"
#include "numeric/root.h"
#include "sampling/common/mixture.h"
#include "sampling/common/request.h"
#include "sampling/common/tuning_targets.h"

static const double largest_radius = 30; /* exp(-radius^2 / 2) is a double */
/* Targets whose radii differ by less than this share a tilt. A smaller spacing
 * builds more tables; a larger one leaves targets between tilts with few draws.
 */
static const double target_spacing = 1.5;
/* Both are multiples of the root search's first step. The estimate is unbiased
 * under any tilt, so the root need not be precise. */
static const double least_tilt = 1e-6, tolerance = 1e-7;

typedef struct sum_tilt {
  double s, cumulant, mean;
  double radius; /* from the Chernoff bound, exp(-radius^2 / 2) */
} sum_tilt;

typedef struct tilt_state {
  const loss_function *loss;
  int tilt_count;
  sum_tilt tilts[MOST_TUNING_TARGETS];
  table *quantiles; /* each factor's, tilt by tilt */
} tilt_state;

static sum_tilt tilt_sum(const copula_model *factors, double s) {
  sum_tilt total = {.s = s};
  for (int j = 0; j < factors->joint.dim; j++) {
    const tilted one = tilt_margin(factors->specs + j, s);
    total.cumulant += one.cumulant;
    total.mean += one.mean;
  }
  total.radius = sqrt(fmax(2 * (s * total.mean - total.cumulant), 0));
  return total;
}

typedef struct tilt_goal {
  const copula_model *factors;
  double threshold, radius; /* the search stops at whichever comes first */
} tilt_goal;

static double past_goal(void *data, double s) {
  const tilt_goal *goal = data;
  const sum_tilt total = tilt_sum(goal->factors, s);
  return fmax(s * (total.mean - goal->threshold), total.radius - goal->radius);
}

static sum_tilt find_tilt(const copula_model *factors, const target *point) {
  const bool level = isnan(point->threshold);
  tilt_goal goal = {factors, level ? INFINITY : point->threshold,
                    level ? gsl_cdf_ugaussian_Qinv(point->probability)
                          : largest_radius};
  double variance = 0, highest = INFINITY;
  for (int j = 0; j < factors->joint.dim; j++) {
    variance += pow(tilt_scale(factors->specs + j), 2);
    highest = fmin(highest, tilt_range(factors->specs + j).highest);
  }
  const double step = fmin(1 / sqrt(variance), highest / 2);
  const span range = {least_tilt * step, highest};
  const double s =
      root_find(past_goal, &goal, step, step / 2, range, tolerance * step);
  return tilt_sum(factors, s);
}

static void draw(const sampler *self, block *draws) {
  const tilt_state *state = self->state;
  const int count = draws->count, dim = self->shape.dim;
  for (int j = 0; j < dim; j++) {
    double *x = ROW(draws->uniforms, j);
    table_quantiles(x, state->quantiles + (size_t)draws->group * dim + j, x,
                    count);
  }
  loss_evaluate(state->loss, draws, draws->uniforms);
  row_fill(draws->weight, 0, count);
  for (int a = 0; a < state->tilt_count; a++)
    mixture_add_tilt(draws->weight, 1.0 / state->tilt_count, state->tilts[a].s,
                     state->tilts[a].cumulant, draws->outputs, count);
  row_invert(draws->weight, draws->weight, count);
}

status sum_tilting_sampler(sampler *out, arena *memory,
                           sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  const copula_model *factors = request->model->elliptical;
  const int dim = factors->joint.dim, targets = request->targets.count;
  tilt_state *state = ARENA_NEW(memory, tilt_state, 1);
  sum_tilt *tilts = ARENA_NEW(memory, sum_tilt, targets);
  double *radii = ARENA_NEW(memory, double, targets);
  table *quantiles = ARENA_NEW(memory, table, MOST_TUNING_TARGETS * dim);
  TRY(arena_status(memory));
  for (int j = 0; j < targets; j++) {
    tilts[j] = find_tilt(factors, request->targets.items + j);
    radii[j] = tilts[j].radius;
  }
  int chosen[MOST_TUNING_TARGETS];
  state->tilt_count = tuning_targets_choose(
      chosen, radii, targets, target_spacing, MOST_TUNING_TARGETS, 0);
  state->quantiles = quantiles;
  state->loss = request->loss;
  *out = request_sampler(request, &type, state);
  TRY(strata_allocate(&out->layout, memory, state->tilt_count));
  for (int a = 0; a < state->tilt_count; a++) {
    state->tilts[a] = tilts[chosen[a]];
    strata_add_line(&out->layout, a, 1.0 / state->tilt_count, 1);
    for (int j = 0; j < dim; j++)
      TRY(tilt_table(quantiles++, memory, factors->specs + j,
                     state->tilts[a].s));
  }
  return STATUS_OK;
}
