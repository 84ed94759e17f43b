#include "portfolio/tilt_sampler.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "model/tilt.h"
#include "numeric/root.h"
#include "portfolio/anchors.h"

static const double largest_radius = 30;

typedef struct sum_tilt {
  double s, cumulant, mean;
  double radius; /* from the Chernoff bound, exp(-radius^2 / 2) */
} sum_tilt;

typedef struct tilt_state {
  const model *factors;
  int anchors;
  sum_tilt tilts[MOST_ANCHORS];
  table *quantiles; /* anchor by anchor */
} tilt_state;

bool tilt_sampler_applies(const factor_loss *loss) {
  const model *factors = loss->factors;
  bool applies = loss->kind == LOSS_SUM && factors->joint.independent;
  for (int j = 0; applies && j < factors->joint.dim; j++)
    applies = tilt_range(factors->specs + j).highest > 0;
  return applies;
}

static sum_tilt tilt_sum(const model *factors, double s) {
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
  const model *factors;
  double threshold, radius; /* the search stops at whichever comes first */
} tilt_goal;

static double past_goal(void *data, double s) {
  const tilt_goal *goal = data;
  const sum_tilt total = tilt_sum(goal->factors, s);
  return fmax(s * (total.mean - goal->threshold), total.radius - goal->radius);
}

static sum_tilt find_tilt(const model *factors, const target *point) {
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
  return tilt_sum(factors,
                  root_find(&(root_problem){.function = past_goal,
                                            .data = &goal,
                                            .start = step,
                                            .step = step / 2,
                                            .lowest = 1e-6 * step,
                                            .highest = highest,
                                            .tolerance = 1e-7 * step}));
}

static void draw(const sampler *self, block *draws) {
  const tilt_state *state = self->state;
  const int count = draws->count, dim = self->dim;
  row_fill(draws->outputs, 0, count);
  for (int j = 0; j < dim; j++) {
    double *x = ROW(draws->uniforms, j);
    table_quantiles(x, state->quantiles + (size_t)draws->group * dim + j, x,
                    count);
    row_add(draws->outputs, 1, x, count);
    if (draws->books != NULL && draws->books->part_of[j] >= 0)
      row_add(ROW(draws->parts, draws->books->part_of[j]), 1, x, count);
  }
  row_fill(draws->weight, 0, count);
  for (int a = 0; a < state->anchors; a++)
    row_add_exp(draws->weight, state->tilts[a].s, draws->outputs,
                -state->tilts[a].cumulant - log(state->anchors), count);
  row_invert(draws->weight, draws->weight, count);
}

status tilt_sampler(sampler *out, arena *memory, const factor_loss *loss,
                    const method *how) {
  const model *factors = loss->factors;
  const int dim = factors->joint.dim, targets = how->targets.count;
  tilt_state *state = ARENA_NEW(memory, tilt_state, 1);
  sum_tilt *tilts = ARENA_NEW(memory, sum_tilt, targets);
  double *radii = ARENA_NEW(memory, double, targets);
  table *quantiles = ARENA_NEW(memory, table, MOST_ANCHORS * dim);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  for (int j = 0; j < targets; j++) {
    tilts[j] = find_tilt(factors, how->targets.items + j);
    radii[j] = tilts[j].radius;
  }
  int chosen[MOST_ANCHORS];
  *state = (tilt_state){.factors = factors,
                        .anchors = anchors_choose(chosen, radii, targets, 1.5),
                        .quantiles = quantiles};
  *out = factor_loss_sampler(loss);
  out->state = state;
  out->dim = dim;
  out->draw = draw;
  TRY(strata_reserve(&out->layout, memory, state->anchors));
  for (int a = 0; a < state->anchors; a++) {
    state->tilts[a] = tilts[chosen[a]];
    strata_add_line(&out->layout, a, 1.0 / state->anchors, 1);
    for (int j = 0; j < dim; j++)
      TRY(tilt_table(quantiles++, memory, factors->specs + j,
                     state->tilts[a].s));
  }
  return STATUS_OK;
}
