/* Conditional Monte Carlo on the radius of an Archimedean copula.
 *
 * The copula is U_j = psi(R D_j), where D is uniform on the simplex and the
 * radius R is independent of it (McNeil and Neslehova 2009). Given D, the
 * variates log R + log D_j move along a line. If all exposures have one sign
 * the loss is monotone along it, so the tail probability given D is that of R
 * past one root; line/integral.h does this part.
 *
 * Without tail dependence, a large loss needs an extreme coordinate of D as
 * well. So the uniform u that gives this coordinate is importance sampled: it
 * is replaced by u^power, with the weight power * u^(power - 1). */

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "engine/stage.h"
#include "model/archimedean.h"
#include "sampling/archimedean/given_extreme.h"
#include "sampling/line/integral.h"

enum { ROW_EXTREME, ROW_EXCESS, ROW_SIMPLEX };
/* The rows of scratch. */
enum { ROW_ONES, ROW_WEIGHT, ROW_ASSETS };

/* The powers to choose from. Too small a one seldom draws an extreme
 * coordinate, and too large a one makes the weights uneven. The trial points
 * use a middle one. */
static const double powers[] = {2, 3, 4, 6, 9, 13}, trial_power = 5;
static const double least_probability = 1e-100; /* keeps its square a double */
enum { VAR_ROUNDS = 3 }; /* of tuning, which only close in on VaR */

typedef struct radial_state {
  copula_loss loss;
  target_list targets;
  double median;
  side end;
  double power; /* on the extreme's uniform, which draws it further out */
  line_law position;

  double *image; /* the line's direction */
  double *guess; /* a starting value for each target's root */
} radial_state;

/* Draws D, as exponentials over their mean. Leaves log(u^power) in the row
 * ROW_EXTREME, for tune_on_trial(). */
static lines draw_lines(const radial_state *state, const block *draws) {
  const int count = draws->count, dim = state->loss.factors->joint.dim;
  double *base = ROW(draws->uniforms, ROW_SIMPLEX),
         *log_u = ROW(draws->uniforms, ROW_EXTREME);
  double *weight = ROW(draws->scratch, ROW_WEIGHT);
  BLOCK_ROW(row);
  row_log(log_u, log_u, count);
  row_affine(log_u, state->power, log_u, 0, count);
  row_fill(weight, 0, count);
  row_add_exp(weight, 1 - 1 / state->power, log_u, log(state->power), count);
  extremes_depths(row, log_u, count);
  extremes_draw(state->end, base, row, dim, count);
  row_fill(row, 0, count);
  for (int j = 0; j < dim; j++)
    row_add(row, 1.0 / dim, ROW(base, j), count);
  row_invert(row, row, count);
  for (int j = 0; j < dim; j++) {
    row_multiply(ROW(base, j), ROW(base, j), row, count);
    row_log(ROW(base, j), ROW(base, j), count);
  }
  row_fill(ROW(draws->scratch, ROW_ONES), 1, count);
  return (lines){.loss = &state->loss,
                 .position_law = &state->position,
                 .median = state->median,
                 .count = count,
                 .image = state->image,
                 .base = base,
                 .scale = ROW(draws->scratch, ROW_ONES),
                 .weight = weight,
                 .scratch = ROW(draws->scratch, ROW_ASSETS)};
}

static void draw(const sampler *self, block *draws) {
  const radial_state *state = self->state;
  lines bundle = draw_lines(state, draws);
  for (int j = 0; j < state->targets.count; j++) {
    BLOCK_ROW(root) = {0};
    bundle.guess = state->guess[j];
    lines_respond(&bundle, state->targets.items[j].threshold,
                  ROW(draws->uniforms, ROW_EXCESS),
                  ROW(draws->outputs, j * TAIL_RESPONSES), root, draws);
  }
}

/* Estimates each target's threshold and root from the trial points. Then
 * chooses the power that minimises the sum of the targets' relative second
 * moments, which reweighting estimates from the same points. */
static void tune_on_trial(radial_state *state, block *trial) {
  enum { POWERS = sizeof powers / sizeof *powers };
  const int count = trial->count;
  const lines bundle = draw_lines(state, trial);
  double second_moments[POWERS] = {0};
  for (int j = 0; j < state->targets.count; j++) {
    target *point = state->targets.items + j;
    if (isnan(point->threshold))
      point->threshold = lines_threshold(&bundle, point->probability);
    BLOCK_ROW(tail);
    lines_tails(&bundle, point->threshold, tail);
    const double p =
        row_dot(tail, bundle.weight, count) / count + least_probability;
    state->guess[j] = table_at(&state->position.quantile, -log(p));
    for (int k = 0; k < POWERS; k++)
      for (int i = 0; i < count; i++)
        second_moments[k] +=
            bundle.weight[i] * pow(tail[i] / p, 2) * powers[k] *
            exp((1 - 1 / powers[k]) * ROW(trial->uniforms, ROW_EXTREME)[i]);
  }
  const size_t best = gsl_stats_min_index(second_moments, 1, POWERS);
  state->power = powers[best];
}

status archimedean_integrator(sampler *out, arena *memory,
                              sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  const copula_loss loss = copula_loss_of(request);
  const copula *joint = &loss.factors->joint;
  const int dim = joint->dim;
  radial_state *state = ARENA_NEW(memory, radial_state, 1);
  double *numbers = ARENA_NEW(memory, double, dim + request->targets.count);
  *out = lines_integrator(request, &type, state);
  out->shape.dim = ROW_SIMPLEX + dim;
  out->shape.scratch_rows = ROW_ASSETS + dim;

  block trial;
  TRY(stage_trial(&trial, memory, out));
  *state = (radial_state){.loss = loss,
                          .targets = request->targets,
                          .median = copula_loss_median(&loss),
                          .power = trial_power,
                          .image = numbers,
                          .guess = numbers + dim};
  int sign = 0;
  for (int j = 0; sign == 0 && j < dim; j++)
    sign = copula_loss_sign(&loss, j);
  state->end = (sign > 0) == joint->survival ? SIDE_GREATEST : SIDE_LEAST;
  for (int j = 0; j < dim; j++)
    state->image[j] = state->end;
  margin position;
  TRY(archimedean_radius(&position, memory, &joint->psi, dim, state->end));
  TRY(line_law_build(&state->position, memory, &position));
  for (int j = 0; j < request->targets.count; j++)
    if (isnan(request->targets.items[j].threshold))
      out->tuning.rounds = VAR_ROUNDS;
  out->tuning.most_draws = TUNING_DRAWS;
  tune_on_trial(state, &trial);

  return strata_single(&out->layout, memory);
}
