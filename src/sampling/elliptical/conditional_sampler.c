/* Conditional sampling under the t copula.
 *
 * The variates are T = L X with X spherical. X splits into its position along
 * an important direction and the rest, W. Given W, the position is Student's t
 * with df + dim - 1 degrees of freedom, times sqrt((df + |W|^2) / (df + dim -
 * 1)). Each target has its own direction and importance density for W.
 *
 * inst/bench/conditional-efficiency.R measures the variance, and
 * conditional-coverage.R the coverage. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_sf_gamma.h>

#include "engine/stage.h"
#include "numeric/logs.h"
#include "numeric/sphere.h"
#include "sampling/elliptical/control_variates.h"
#include "sampling/elliptical/cross_entropy_t.h"
#include "sampling/elliptical/defensive_mixture.h"
#include "sampling/line/integral.h"

/* Past this df, log(1 + x / df) is more accurate from its series. */
static const double nearly_normal = 1e7;
/* How much the excess counts in a density's fit, relative to the probability.
 * More favours CVaR over VaR, and less neglects the largest losses. */
static const double excess_stress = 2;
/* Heavier tails than the model's keep the weights bounded. So the densities' df
 * is a share of the model's, and at most a little over their dimension. Still
 * heavier tails would waste draws far out. A few assets do better with the
 * larger share. */
static const double df_share = 0.75, df_share_of_few = 0.85, spare_df = 4;
enum { FEW_ASSETS = 16 };
/* The sampler reports itself unreliable if remoteness() exceeds a limit. The
 * higher limit holds if confining the direction has turned it by less than this
 * cosine. Higher limits let through books whose intervals are too narrow, and
 * lower ones send more books to slower samplers. */
static const double slight_cosine = 0.95, most_remote = 1000,
                    most_remote_turned = 50;
/* Below this probability a hedge can fail in ways that lie too far apart for
 * one density, and that no single asset points to. */
static const double rarest_hedged = 2e-5;
/* The lines of so many assets are so alike that a few give a first threshold.
 */
enum { MANY_ASSETS = 50 };
enum { FITTING_ROUNDS = 3 }; /* each is one step of the EM algorithm */

#define SIMD_KERNELS "sampling/elliptical/conditional_kernels.h"
#include "numeric/simd_each.h"

/* The rows of uniforms. The last is for the excess; in many dimensions it
 * trades places with an earlier one, where Sobol points are still even. */
enum { ROW_LENGTH, ROW_XI, ROW_EARLY = 3, ROW_LAST_EVEN = 10 };
/* The rows of scratch. Three sets of rows for the assets follow, and then the
 * controls. */
enum { ROW_XI_NORM, ROW_PROPOSAL, ROW_WEIGHT, ROW_SCALE, ROW_ASSETS };
/* Each target's statistics. Those of its density follow. */
enum { SUM_VALUE, SUM_ROOT, SUM_DENSITY };

/* One target's direction, importance density for W, and controls. */
typedef struct frame {
  design_point line;
  fitted_t density;
  control_variates controls;
  double *offset; /* the variates at the density's location, before the turn */
} frame;

typedef struct conditional_state {
  target_list targets;
  double median;
  design_search space;
  line_law position;
  double df;       /* of the importance densities */
  table length;    /* the quantile function of |xi| */
  double constant; /* the log of the model's normaliser over theirs */
  int statistics;  /* for each target */
  frame *frames;
  int rounds;          /* that have tuned them */
  bool shares_product; /* whether all frames take L times xi from one product */
  double *first_column; /* of L */
  double *spare;
  block trial; /* fixed points, on which a level's threshold is first found */
} conditional_state;

/* Turns the uniforms into a standard multivariate t, for all targets. Its
 * length has a uniform of its own, because the responses depend on it most.
 */
static void draw_standard(const conditional_state *state, block *draws) {
  const int count = draws->count, across = state->space.joint->dim - 1;
  double *length = ROW(draws->uniforms, ROW_LENGTH);
  double *norm = ROW(draws->scratch, ROW_XI_NORM);
  double *proposal = ROW(draws->scratch, ROW_PROPOSAL);
  if (ROW_XI + across > ROW_LAST_EVEN)
    cblas_dswap(count, ROW(draws->uniforms, ROW_EARLY), 1,
                ROW(draws->uniforms, ROW_XI + across), 1);
  if (across == 0)
    row_fill(length, 0, count);
  else
    table_quantiles(length, &state->length, length, count);
  sphere_rows(ROW(draws->uniforms, ROW_XI), length, across, count);
  row_multiply(norm, length, length, count);
  row_affine(proposal, 1 / state->df, norm, 1, count);
  row_log(proposal, proposal, count);
  row_affine(proposal, -(state->df + across) / 2, proposal, 0, count);
  row_fill(length, 0, count);
  if (state->shares_product)
    copula_correlate(state->space.joint,
                     ROW(draws->scratch, ROW_ASSETS + 2 * (across + 1)), length,
                     count);
}

/* Without a shape, W is affine in xi by a number, and the turn adds a multiple
 * of one vector. So the variates follow from L times xi without a product of
 * their own. */
static void correlate_shared(const conditional_state *state, const frame *aimed,
                             double *base, const double *spherical, int count) {
  const copula *joint = state->space.joint;
  const double *direction = aimed->line.direction,
               *product = ROW(base, joint->dim);
  const double sign = copysign(1, direction[0]),
               scale = -1 / (1 + fabs(direction[0]));
  BLOCK_ROW(along);
  rows_project(along, direction, spherical, joint->dim, count);
  for (int j = 0; j < joint->dim; j++) {
    row_affine(ROW(base, j), aimed->density.scale, ROW(product, j),
               aimed->offset[j], count);
    row_add(ROW(base, j),
            scale * (aimed->line.image[j] + sign * state->first_column[j]),
            along, count);
  }
}

static lines draw_lines(const conditional_state *state, const frame *aimed,
                        const block *draws) {
  const copula *joint = state->space.joint;
  const int count = draws->count, dim = joint->dim;
  double *spherical = ROW(draws->scratch, ROW_ASSETS),
         *base = ROW(spherical, dim);
  double *weight = ROW(draws->scratch, ROW_WEIGHT),
         *scale = ROW(draws->scratch, ROW_SCALE);
  BLOCK_ROW(row);
  row_fill(spherical, 0, count);
  fitted_t_draw(&aimed->density, ROW(spherical, 1),
                ROW(draws->uniforms, ROW_XI), count);
  rows_square_norm(row, ROW(spherical, 1), dim - 1, count);
  SIMD_CALL(weigh, weight, scale, row, ROW(draws->scratch, ROW_PROPOSAL),
            joint->df, dim - 1,
            state->constant + aimed->density.log_determinant, count);
  if (state->shares_product) {
    correlate_shared(state, aimed, base, spherical, count);
  } else {
    rows_turn(spherical, aimed->line.direction, dim, count);
    copula_correlate(joint, base, spherical, count);
  }
  return (lines){.loss = &state->space.loss,
                 .position_law = &state->position,
                 .median = state->median,
                 .count = count,
                 .image = aimed->line.image,
                 .base = base,
                 .scale = scale,
                 .weight = weight,
                 .guess = aimed->line.radius,
                 .scratch = spherical};
}

/* The density is fitted to the excess as well as to the probability. Otherwise
 * it would give up on a rare region that holds the largest losses. */
static void observe(const frame *aimed, double *statistics, const block *draws,
                    const double *responses, double *root) {
  const int count = draws->count;
  const double *tail = ROW(responses, TAIL_PROBABILITY);
  const double *excess = ROW(responses, TAIL_EXCESS);
  const double farthest = 2 * (1 + fabs(aimed->line.radius));
  const double total = row_sum(tail, count);
  const double per_excess = excess_stress * total / row_sum(excess, count);
  row_clamp(root, root, (span){-farthest, farthest}, count);
  statistics[SUM_VALUE] += total;
  statistics[SUM_ROOT] += row_dot(tail, root, count);
  BLOCK_ROW(value);
  row_copy(value, tail, count);
  if (isfinite(per_excess))
    row_add(value, per_excess, excess, count);
  fitted_t_observe(&aimed->density, statistics + SUM_DENSITY,
                   ROW(draws->uniforms, ROW_XI),
                   ROW(draws->scratch, ROW_XI_NORM), value, count);
}

/* Fits or applies the control variates. Risk contributions must add up to the
 * totals in each draw, so a run that has them goes without. */
static void control(const control_variates *controls, const lines *bundle,
                    const block *draws, double *responses, double *statistics) {
  if (statistics == NULL && (!controls->fitted || draws->split != NULL))
    return;
  double *rows = ROW(draws->scratch, ROW_ASSETS + 3 * controls->assets);
  controls_draw(controls, rows, bundle->base, ROW(draws->scratch, ROW_XI_NORM),
                draws->count);
  if (statistics != NULL)
    controls_observe(controls, statistics, rows, responses, draws->count);
  else
    controls_apply(controls, responses, rows, draws->count);
}

static void draw(const sampler *self, block *draws) {
  const conditional_state *state = self->state;
  draw_standard(state, draws);
  for (int j = 0; j < state->targets.count; j++) {
    const lines bundle = draw_lines(state, state->frames + j, draws);
    double *responses = ROW(draws->outputs, j * TAIL_RESPONSES);
    BLOCK_ROW(root) = {0};
    lines_respond(&bundle, state->targets.items[j].threshold,
                  ROW(draws->uniforms, self->shape.dim - 1), responses, root,
                  draws);
    double *statistics = draws->statistics;
    if (statistics != NULL)
      statistics += (size_t)j * state->statistics;
    if (statistics != NULL && state->rounds < FITTING_ROUNDS)
      observe(state->frames + j, statistics, draws, responses, root);
    else
      control(&state->frames[j].controls, &bundle, draws, responses,
              statistics);
  }
}

static void begin(conditional_state *state, frame *aimed, target *point) {
  const copula *joint = state->space.joint;
  const bool level = isnan(point->threshold);
  design_point_find(&aimed->line, &state->space, point);
  design_point_confine(&aimed->line, &state->space);

  fitted_t_reset(&aimed->density,
                 copula_conditional_scale(joint, aimed->line.radius));
  if (level) {
    const lines bundle = draw_lines(state, aimed, &state->trial);
    point->threshold = lines_threshold(&bundle, point->probability);
  }
}

/* Updates what follows from a refitted density: the offset of the variates and,
 * after the last fit, the controls' scales. */
static void refresh(conditional_state *state, frame *aimed) {
  const copula *joint = state->space.joint;
  aimed->offset[0] = 0;
  cblas_dcopy(joint->dim - 1, aimed->density.location, 1, aimed->offset + 1, 1);
  matrix_multiply(&joint->factor, aimed->offset);
  if (aimed->controls.count == 0 || state->rounds < FITTING_ROUNDS)
    return;
  block axes = state->trial;
  axes.count = joint->dim;
  for (int j = 1; j < joint->dim; j++) {
    row_fill(ROW(axes.uniforms, ROW_XI + j - 1), 0, axes.count);
    ROW(axes.uniforms, ROW_XI + j - 1)[j] = 1;
  }
  controls_calibrate(&aimed->controls, draw_lines(state, aimed, &axes).base);
}

static status aim(sampler *self, const double *statistics) {
  conditional_state *state = self->state;
  state->rounds += statistics != NULL;
  for (int j = 0; j < state->targets.count; j++) {
    frame *aimed = state->frames + j;
    if (statistics == NULL) {
      begin(state, aimed, state->targets.items + j);
      continue;
    }
    const double *sums = statistics + (size_t)j * state->statistics;
    if (state->rounds > FITTING_ROUNDS) {
      controls_fit(&aimed->controls, sums, state->spare);
      continue;
    }
    if (sums[SUM_VALUE] > 0)
      aimed->line.radius = sums[SUM_ROOT] / sums[SUM_VALUE];
    fitted_t_fit(&aimed->density, sums + SUM_DENSITY);
    refresh(state, aimed);
  }
  return STATUS_OK;
}

/* The log of a multivariate t density at its centre, but for a factor that does
 * not depend on df. */
static double log_peak(double df, int dim) {
  const double half = dim / 2.0;
  return isinf(df) || dim == 0
             ? 0
             : gsl_sf_lnpoch(df / 2, half) - half * log(df / 2);
}

/* The density of y, where |xi|^2 is df exp(2 y). */
static double log_length_density(void *data, double y) {
  const conditional_state *state = data;
  const int across = state->space.joint->dim - 1;
  return across * y - (across + state->df) * softplus(2 * y) / 2;
}

static status build_laws(conditional_state *state, arena *memory) {
  const double df = state->space.joint->df;
  const int across = state->space.joint->dim - 1;
  state->df = fmin((across < FEW_ASSETS ? df_share_of_few : df_share) * df,
                   spare_df + across);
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

/* Roughly the relative variance that single-asset losses add to a line's. Each
 * counts by its share of the tail, over the chance of a line that far out. */
static double remoteness(const mixture *trial) {
  const copula *joint = trial->space.joint;
  const design_point *line = trial->design_points;
  double total = 0;
  /* The single assets follow the main and the wide component. */
  for (int k = MIXTURE_SINGLE; k < trial->term_count; k++) {
    const mixture_term *single = trial->terms + k;
    const double sine = sqrt(fmax(1 - pow(line->image[single->asset], 2), 0));
    const double aside =
        single->radius * sine / copula_conditional_scale(joint, line->radius);
    total += single->tail_share / margin_upper_tail(&joint->variate, aside);
  }
  return total;
}

/* The lines miss the losses that single assets cause far from them, the more so
 * if they had to turn from the important direction. */
static status check_coverage(arena *memory, sampler_request *request) {
  mixture trial;
  TRY(mixture_init(&trial, memory, request, 1));
  trial.only_totals = true;
  TRY(mixture_aim(&trial, 1));
  const double cosine = design_point_confine(trial.design_points, &trial.space);
  const double limit =
      cosine > slight_cosine ? most_remote : most_remote_turned;
  const bool deep = trial.rarest > -log(rarest_hedged);
  request->unreliable =
      !(remoteness(&trial) < limit) ||
      (deep && request_is_hedged(request) && request->model->factors > 2);
  return STATUS_OK;
}

status elliptical_integrator(sampler *out, arena *memory,
                             sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const int dim = request->model->factors, targets = request->targets.count;
  conditional_state *state = ARENA_NEW(memory, conditional_state, 1);
  frame *frames = ARENA_NEW(memory, frame, targets);
  TRY(arena_status(memory));
  *state = (conditional_state){.targets = request->targets, .frames = frames};
  TRY(check_coverage(memory, request));
  TRY(design_search_init(&state->space, memory, request));
  state->median = copula_loss_median(&state->space.loss);
  TRY(build_laws(state, memory));
  for (int j = 0; j < targets; j++) {
    frames[j].line = design_point_new(memory, dim);
    TRY(fitted_t_init(&frames[j].density, memory, dim - 1, state->df));
    TRY(controls_init(&frames[j].controls, memory, dim, state->df));
    frames[j].offset = ARENA_NEW(memory, double, dim);
  }
  const control_variates *controls = &frames->controls;
  state->statistics =
      max_int(SUM_DENSITY + frames->density.statistics, controls->statistics);
  state->spare = ARENA_NEW(memory, double, state->statistics);
  state->shares_product =
      targets > 1 && dim > 1 && frames->density.shape.rows == 0;
  *out = lines_integrator(request, &type, state);
  out->smooth = !request_is_hedged(request);
  out->shape.dim = ROW_XI + dim;
  out->shape.scratch_rows = ROW_ASSETS + 3 * dim + controls->count;
  out->shape.statistics = targets * state->statistics;
  out->tuning = (tuning_plan){FITTING_ROUNDS + (controls->count > 0),
                              .most_draws = TUNING_DRAWS};

  state->first_column = ARENA_NEW(memory, double, dim);
  TRY(stage_trial(&state->trial, memory, out));
  state->trial.count = dim > MANY_ASSETS ? BLOCK_DRAWS / 8 : BLOCK_DRAWS;
  state->first_column[0] = 1;
  matrix_multiply(&state->space.joint->factor, state->first_column);
  draw_standard(state, &state->trial);
  return strata_single(&out->layout, memory);
}
