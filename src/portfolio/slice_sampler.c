#include "portfolio/slice_sampler.h"

#include <gsl/gsl_sf_gamma.h>

#include "engine/stage.h"
#include "numeric/logs.h"
#include "numeric/sphere.h"
#include "portfolio/heading.h"
#include "portfolio/line.h"
#include "portfolio/mixture.h"
#include "portfolio/slice_density.h"

/* Past this df, log(1 + x / df) is more accurate from its series. */
static const double nearly_normal = 1e7;
/* How much the excess counts in a density's fit, against the probability. */
static const double excess_stress = 2;

#define SIMD_KERNELS "portfolio/slice_kernels.h"
#include "numeric/simd_each.h"

/* The rows of uniforms. The last is for the excess; in many dimensions it
 * trades places with an earlier one, where Sobol points are still even. */
enum { ROW_LENGTH, ROW_XI, ROW_LAST_EVEN = 10 };
/* The rows of scratch. Two sets of rows for the assets follow. */
enum { ROW_XI_NORM, ROW_PROPOSAL, ROW_WEIGHT, ROW_SPREAD, ROW_ASSETS };
/* Each target's statistics. Those of its density follow. */
enum { SUM_VALUE, SUM_ROOT, SUM_DENSITY };

typedef struct slice {
  heading line;
  slice_density density;
} slice;

typedef struct slice_state {
  const factor_loss *loss;
  target_list targets;
  double median;
  probe space;
  line_law position;
  double df;       /* of the importance densities */
  table length;    /* the quantile function of |xi| */
  double constant; /* the log of the model's normaliser over theirs */
  int statistics;  /* for each target */
  slice *slices;
  block trial; /* fixed points, on which a level's threshold is first found */
} slice_state;

/* Turns the uniforms into a standard multivariate t, for all targets. Its
 * length has a uniform of its own, because the responses depend on it most. */
static void draw_standard(const slice_state *state, block *draws) {
  const int count = draws->count, across = state->space.joint->dim - 1;
  double *length = ROW(draws->uniforms, ROW_LENGTH);
  double *norm = ROW(draws->scratch, ROW_XI_NORM);
  double *proposal = ROW(draws->scratch, ROW_PROPOSAL);
  if (ROW_XI + across > ROW_LAST_EVEN) {
    row_copy(norm, ROW(draws->uniforms, ROW_LAST_EVEN), count);
    row_copy(ROW(draws->uniforms, ROW_LAST_EVEN),
             ROW(draws->uniforms, ROW_XI + across), count);
    row_copy(ROW(draws->uniforms, ROW_XI + across), norm, count);
  }
  if (across == 0)
    row_fill(length, 0, count);
  else
    table_quantiles(length, &state->length, length, count);
  sphere_rows(ROW(draws->uniforms, ROW_XI), length, across, count);
  row_multiply(norm, length, length, count);
  row_affine(proposal, 1 / state->df, norm, 1, count);
  row_log(proposal, proposal, count);
  row_affine(proposal, -(state->df + across) / 2, proposal, 0, count);
}

static lines draw_lines(const slice_state *state, const slice *own,
                        const block *draws) {
  const copula *joint = state->space.joint;
  const int count = draws->count, dim = joint->dim;
  double *spherical = ROW(draws->scratch, ROW_ASSETS),
         *base = ROW(spherical, dim);
  double *weight = ROW(draws->scratch, ROW_WEIGHT),
         *spread = ROW(draws->scratch, ROW_SPREAD);
  BLOCK_ROW(row);
  row_fill(spherical, 0, count);
  slice_density_draw(&own->density, ROW(spherical, 1),
                     ROW(draws->uniforms, ROW_XI), count);
  rows_square_norm(row, ROW(spherical, 1), dim - 1, count);
  SIMD_CALL(weigh, weight, spread, row, ROW(draws->scratch, ROW_PROPOSAL),
            joint->df, dim - 1, state->constant + own->density.log_determinant,
            count);
  rows_turn(spherical, own->line.direction, dim, count);
  copula_correlate(joint, base, spherical, count);
  return (lines){.loss = state->loss,
                 .position_law = &state->position,
                 .median = state->median,
                 .count = count,
                 .image = own->line.image,
                 .base = base,
                 .spread = spread,
                 .weight = weight,
                 .guess = own->line.radius,
                 .scratch = spherical};
}

/* The density is fitted to the excess as well as to the probability. Else it
 * would give up on a rare region that holds the largest losses. */
static void observe(const slice *own, double *statistics, const block *draws,
                    const double *responses, double *root) {
  const int count = draws->count;
  const double *tail = ROW(responses, TAIL_PROBABILITY);
  const double *excess = ROW(responses, TAIL_EXCESS);
  const double reach = 2 * (1 + fabs(own->line.radius));
  const double total = row_sum(tail, count);
  const double per_excess = excess_stress * total / row_sum(excess, count);
  for (int i = 0; i < count; i++)
    root[i] = clamp(root[i], -reach, reach);
  statistics[SUM_VALUE] += total;
  statistics[SUM_ROOT] += row_dot(tail, root, count);
  BLOCK_ROW(value);
  row_copy(value, tail, count);
  if (isfinite(per_excess))
    row_add(value, per_excess, excess, count);
  slice_density_observe(&own->density, statistics + SUM_DENSITY,
                        ROW(draws->uniforms, ROW_XI),
                        ROW(draws->scratch, ROW_XI_NORM), value, count);
}

static void draw(const sampler *self, block *draws) {
  const slice_state *state = self->state;
  draw_standard(state, draws);
  for (int j = 0; j < state->targets.count; j++) {
    const lines bundle = draw_lines(state, state->slices + j, draws);
    double *responses = ROW(draws->outputs, j * TAIL_RESPONSES);
    BLOCK_ROW(root) = {0};
    lines_respond(&bundle, state->targets.items[j].threshold,
                  ROW(draws->uniforms, self->dim - 1), responses, root, draws);
    if (draws->statistics != NULL)
      observe(state->slices + j,
              draws->statistics + (size_t)j * state->statistics, draws,
              responses, root);
  }
}

static void begin(slice_state *state, slice *own, target *point) {
  const copula *joint = state->space.joint;
  const bool level = isnan(point->threshold);
  heading_find(&own->line, &state->space, point);
  heading_confine(&own->line, &state->space);

  slice_density_reset(&own->density, copula_spread(joint, own->line.radius));
  if (level) {
    const lines bundle = draw_lines(state, own, &state->trial);
    point->threshold = lines_threshold(&bundle, point->probability);
  }
}

static status aim(sampler *self, const double *statistics) {
  slice_state *state = self->state;
  for (int j = 0; j < state->targets.count; j++) {
    slice *own = state->slices + j;
    if (statistics == NULL) {
      begin(state, own, state->targets.items + j);
      continue;
    }
    const double *sums = statistics + (size_t)j * state->statistics;
    if (sums[SUM_VALUE] > 0)
      own->line.radius = sums[SUM_ROOT] / sums[SUM_VALUE];
    slice_density_fit(&own->density, sums + SUM_DENSITY);
  }
  return STATUS_OK;
}

/* The log of a multivariate t density at its centre, but for a factor that does
 * not depend on df. */
static double log_peak(double df, int dim) {
  return isinf(df) || dim == 0
             ? 0
             : gsl_sf_lnpoch(df / 2, dim / 2.0) - dim / 2.0 * log(df / 2);
}

/* The density of y, where |xi|^2 is df exp(2 y). */
static double log_length_density(void *data, double y) {
  const slice_state *state = data;
  const int across = state->space.joint->dim - 1;
  return across * y - (across + state->df) * softplus(2 * y) / 2;
}

static status build_laws(slice_state *state, arena *memory) {
  const double df = state->space.joint->df;
  const int across = state->space.joint->dim - 1;
  /* Heavier tails than the model's keep the weights bounded. */
  state->df = fmin(0.7 * df, 4.0 + across);
  state->constant = log_peak(df, across) - log_peak(state->df, across);
  margin position;
  TRY(margin_student(&position, memory, df + across, MARGIN_SPARE_DEPTH));
  TRY(line_law_build(&state->position, memory, &position));
  if (across == 0)
    return STATUS_OK;
  const law_density density = {.log_density = log_length_density,
                               .data = state,
                               .centre = log(across / state->df) / 2,
                               .width = sqrt(0.5 / across + 0.5 / state->df)};
  margin length = {.scale = sqrt(state->df), .stretch = STRETCH_EXP};
  TRY(law_build(&length.core, memory, &density, TABLE_UNIFORM_DEPTH));
  return margin_table(&state->length, memory, &length);
}

status slice_sampler(sampler *out, arena *memory, const factor_loss *loss,
                     const method *how) {
  const int dim = loss->factors->joint.dim, targets = how->targets.count;
  slice_state *state = ARENA_NEW(memory, slice_state, 1);
  slice *slices = ARENA_NEW(memory, slice, targets);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *state = (slice_state){.loss = loss,
                         .targets = how->targets,
                         .median = factor_loss_median(loss),
                         .slices = slices};
  TRY(probe_init(&state->space, memory, loss));
  TRY(build_laws(state, memory));
  for (int j = 0; j < targets; j++) {

    TRY(heading_init(&slices[j].line, memory, dim));
    TRY(slice_density_init(&slices[j].density, memory, dim - 1, state->df));
  }
  state->statistics = SUM_DENSITY + slice_density_statistics(&slices->density);
  *out = lines_sampler(loss, targets);
  out->state = state;
  out->dim = ROW_XI + dim;
  out->scratch_rows = ROW_ASSETS + 2 * dim;
  out->statistics = targets * state->statistics;
  out->scouting_rounds = 3;
  out->scouting_draws = 4096;
  out->aim = aim;
  out->draw = draw;
  TRY(stage_trial(&state->trial, memory, out));
  draw_standard(state, &state->trial);
  return strata_single(&out->layout, memory);
}

/* Roughly the relative variance that lone losses add to a line's. Each counts
 * by its share of the tail, over the chance that a line comes as far aside. */
static double remoteness(const mixture *trial) {
  const copula *joint = trial->space.joint;
  const heading *line = trial->headings;
  const mixture_group *group = trial->groups + trial->group_count - 1;
  double total = 0;
  for (int k = 0; group->kind == MIXTURE_LONE && k < group->count; k++) {
    const component *lone = group->members + k;
    const double sine = sqrt(fmax(1 - pow(line->image[lone->asset], 2), 0));
    const double aside =
        lone->radius * sine / copula_spread(joint, line->radius);
    total += lone->need / margin_upper_tail(&joint->variate, aside);
  }
  return total;
}

/* It does not where single assets cause losses far from the lines, the more so
 * if the lines had to turn from the heading; nor where many hedges turn them
 * far. The bounds are where the two methods measure about the same for CVaR, on
 * random models. */
status slice_sampler_suits(bool *suits, arena *memory, const factor_loss *loss,
                           const method *how) {
  const int count = how->targets.count;
  mixture trial;
  target *targets = ARENA_NEW(memory, target, count);
  TRY(mixture_init(&trial, memory, loss, count, 1));
  mixture_aim_rarest(
      &trial, memcpy(targets, how->targets.items, count * sizeof *targets),
      count);
  const double cosine = heading_confine(trial.headings, &trial.space);
  *suits = remoteness(&trial) < (cosine > 0.95 ? 1000 : 50) &&
           (cosine > 0.45 || loss->factors->joint.dim <= 8);
  return STATUS_OK;
}
