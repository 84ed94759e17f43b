/* Importance sampling and stratification under the t copula, alone or together.
 *
 * The strata cut the mixing variable S, and the normals' coordinate along the
 * important direction. inst/bench/sis-coverage.R measures the variance and the
 * coverage. */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/elliptical/defensive_mixture.h"

/* The mixing variable's share of the cells on a log scale, without and with a
 * shift. It is under a half, because more of the variance lies along the
 * important direction. */
static const double unshifted_balance = 0.45, shifted_balance = 0.4;
/* The ranges of the cuts, in normal scores. They extend further on the low
 * side, where the loss grows fast. Without a shift they run `overshoot` past
 * the design point, and down to a low quantile of S there. They stop at
 * `deepest_cut`, past which rounding would distort a cell's probability. */
static const axis offset_cuts = {.high = 1},
                  mixing_cuts = {.low = -2, .high = 0.5},
                  shifted_cuts = {.low = -2, .high = 1};
static const double overshoot = 2.5, low_quantile = 0.02, deepest_cut = 7.5;
static const double largest_df = 1e4; /* for GSL's chi-square quantile */
/* A group's cells are proportional to this power of its share. At 1 the small
 * groups would go unstratified, and at 0 the main one would get too few. */
static const double cell_power = 0.6;
static const double weight_cost = 1.5; /* a draw's, over a plain one's */

/* The rows of uniforms. A small first or second one means a large loss. */
enum { ROW_OFFSET, ROW_MIXING, ROW_CHOICE, ROW_NORMALS };

/* Below this probability the sampler reports itself unreliable for three kinds
 * of book, because the mixture seldom draws some of their losses. These are
 * hedged books, books whose single assets take more than the share
 * `most_alone`, and books whose single-asset directions lie far from the main
 * one. */
static const double rarest_scattered = 2e-4, most_alone = 0.2;

typedef struct shift_state {
  sampler_request *request;
  table mixing; /* the quantile function of S */
  mixture density;
  /* Unshifted strata along one direction would hide the losses that lie along
   * others. Then they cut |Z| instead, through this quantile function. */
  bool radial;
  table length;
} shift_state;

/* Adds a group's grid, with its cells split between the two axes. The mixing
 * variable takes `balance` of them on a log scale, unless the user chose or the
 * copula is normal. */
static void add_grid(strata *layout, const shift_state *state, int group,
                     axis *grid, int cells, double balance) {
  const int *wanted_strata = state->request->wanted_strata.cells;
  if (wanted_strata[1] > 0)
    balance = log(wanted_strata[1]) /
              log(fmax(2, wanted_strata[0] * wanted_strata[1]));
  const bool mixed = isfinite(state->density.space.joint->df);
  grid[1].cells = mixed ? (int)(pow(cells, balance) + 1e-6) : 1;
  grid[0].cells = cells / grid[1].cells;
  strata_add_grid(layout, group, state->density.groups[group].share, grid[0],
                  grid[1]);
}

/* Without a shift the tail lies far out on both axes, so the cuts go there. */
static void lay_out_unshifted(strata *layout, const shift_state *state) {
  const double df = state->density.space.joint->df;
  const double radius = state->density.design_points->radius;
  const double scale = typical_mixing(state->density.space.joint, radius);
  axis grid[STRATA_AXES] = {offset_cuts, mixing_cuts};
  grid[0].low = -fmin(radius * scale + overshoot, deepest_cut);
  if (isfinite(df)) {
    const double capped = fmin(df, largest_df);
    const double rare = gsl_cdf_chisq_P(
        scale * scale * gsl_cdf_chisq_Pinv(low_quantile, capped), capped);
    grid[1].low = fmax(gsl_cdf_ugaussian_Pinv(rare), -deepest_cut);
  }
  add_grid(layout, state, 0, grid, layout->capacity, unshifted_balance);
}

static void lay_out_shifted(strata *layout, const shift_state *state) {
  const mixture *density = &state->density;
  double total = 0;
  for (int g = 0; g < density->group_count; g++)
    total += pow(density->groups[g].share, cell_power);
  const int spare = layout->capacity - density->group_count;
  for (int g = 0; g < density->group_count; g++) {
    axis grid[STRATA_AXES] = {{0}, shifted_cuts};
    const double cells =
        spare * pow(density->groups[g].share, cell_power) / total;
    add_grid(layout, state, g, grid, 1 + (int)cells, shifted_balance);
  }
}

static status aim(sampler *self, const double *statistics) {
  (void)statistics;
  shift_state *state = self->state;
  mixture *density = &state->density;
  const bool shifted = method_shifts(state->request);
  TRY(shifted ? mixture_aim(density, 0.5) : mixture_aim_unshifted(density));
  for (int j = 0; j < density->given.count; j++)
    state->request->targets.items[j].threshold = density->known[j].threshold;
  state->radial = !shifted && density->scattered;
  state->request->unreliable =
      density->rarest > -log(rarest_scattered) &&
      (density->single_share > most_alone || density->scattered ||
       request_is_hedged(state->request));
  if (method_stratifies(state->request)) {
    self->layout.count = 0;
    (shifted ? lay_out_shifted : lay_out_unshifted)(&self->layout, state);
  }
  return STATUS_OK;
}

/* Moves all draws from the model's density to one component's. The coordinate
 * along the direction is replaced by the one that the strata cut. */
static void move_block(const component *part, block *draws, int dim) {
  const int count = draws->count;
  double *offset = ROW(draws->uniforms, ROW_OFFSET);
  double *mixing = ROW(draws->uniforms, ROW_MIXING);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  BLOCK_ROW(step);
  row_affine(mixing, part->mixing_scale, mixing, 0, count);
  rows_project(step, part->direction, normals, dim, count);
  row_add(step, part->orientation, offset, count);
  row_affine(step, -part->normal_scale, step, part->orientation * part->shift,
             count);
  row_add(step, part->orientation * part->shift_by_mixing, mixing, count);
  for (int j = 0; j < dim; j++) {
    if (part->normal_scale != 1)
      row_affine(ROW(normals, j), part->normal_scale, ROW(normals, j), 0,
                 count);
    row_add(ROW(normals, j), part->direction[j], step, count);
  }
}

/* The same, where each draw picks its own component. */
static void move_each(const mixture_group *group, block *draws, int dim) {
  for (int i = 0; i < draws->count; i++) {
    int k = 0;
    double left = group->share * ROW(draws->uniforms, ROW_CHOICE)[i];
    while (k < group->count - 1 && left > group->terms[k].density.share)
      left -= group->terms[k++].density.share;
    const component *part = &group->terms[k].density;
    double *mixing = ROW(draws->uniforms, ROW_MIXING) + i;
    double *normals = ROW(draws->uniforms, ROW_NORMALS) + i;
    *mixing *= part->mixing_scale;
    double along = part->orientation * ROW(draws->uniforms, ROW_OFFSET)[i];
    for (int j = 0; j < dim; j++)
      along += part->direction[j] * *ROW(normals, j);
    const double shift = part->shift + part->shift_by_mixing * *mixing;
    const double step = part->orientation * shift - part->normal_scale * along;
    for (int j = 0; j < dim; j++)
      *ROW(normals, j) =
          part->normal_scale * *ROW(normals, j) + step * part->direction[j];
  }
}

/* Gives the normals the length that the strata cut. */
static void stretch(const shift_state *state, block *draws, int dim) {
  double *factor = ROW(draws->uniforms, ROW_OFFSET);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  BLOCK_ROW(norm);
  row_affine(factor, -1, factor, 1, draws->count);
  table_quantiles(factor, &state->length, factor, draws->count);
  rows_square_norm(norm, normals, dim, draws->count);
  for (int i = 0; i < draws->count; i++)
    factor[i] *= sqrt(dim / norm[i]);
  for (int j = 0; j < dim; j++)
    row_multiply(ROW(normals, j), ROW(normals, j), factor, draws->count);
}

/* Without strata, each draw picks from the whole mixture. */
static void move(const shift_state *state, block *draws, int dim) {
  const mixture *density = &state->density;
  const mixture_group all = {1, density->term_count, density->terms};
  const mixture_group *group =
      method_stratifies(state->request) ? density->groups + draws->group : &all;
  normal_rows(ROW(draws->uniforms, ROW_OFFSET), 1, draws->count);
  if (group->count > 1)
    move_each(group, draws, dim);
  else
    move_block(&group->terms->density, draws, dim);
}

/* The model's density over the whole mixture's. `correlated` is L Z, whose rows
 * are Z's coordinates along the single-asset directions. */
static void weigh(const mixture *density, block *draws,
                  const double *correlated, int dim) {
  const int count = draws->count;
  const double *mixing = ROW(draws->uniforms, ROW_MIXING);
  const double *normals = ROW(draws->uniforms, ROW_NORMALS);
  BLOCK_ROW(along);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  row_fill(draws->weight, 0, count);
  const mixture_draws at = {dim, count, norm, density->space.joint->df, mixing};
  for (int k = 0; k < density->term_count; k++) {
    const mixture_term *term = density->terms + k;
    if (term->kind == MIXTURE_MAIN)
      rows_project(along, term->density.direction, normals, dim, count);
    mixture_add(draws->weight, &term->density, &at,
                term->kind == MIXTURE_SINGLE ? ROW(correlated, term->asset)
                                             : along);
  }
  row_invert(draws->weight, draws->weight, count);
}

static void draw(const sampler *self, block *draws) {
  const shift_state *state = self->state;
  const copula *joint = state->density.space.joint;
  const int count = draws->count;
  double *mixing = ROW(draws->uniforms, ROW_MIXING);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  double *variates = draws->scratch;

  if (isinf(joint->df))
    row_fill(mixing, 1, count);
  else
    table_quantiles(mixing, &state->mixing, mixing, count);
  normal_rows(normals, joint->dim, count);
  (state->radial ? stretch : move)(state, draws, joint->dim);
  copula_correlate(joint, variates, normals, count);
  if (method_shifts(state->request))
    weigh(&state->density, draws, variates, joint->dim);
  else
    row_fill(draws->weight, 1, count);
  row_invert(mixing, mixing, count);
  for (int j = 0; j < joint->dim; j++)
    row_multiply(ROW(variates, j), ROW(variates, j), mixing, count);
  copula_loss_draws(&state->density.space.loss, draws, variates);
}

status mean_shift_sampler(sampler *out, arena *memory,
                          sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const int dim = request->model->factors;
  const double df = request->model->elliptical->joint.df;
  const bool shifted = method_shifts(request),
             stratified = method_stratifies(request);
  shift_state *state = ARENA_NEW(memory, shift_state, 1);
  TRY(arena_status(memory));
  state->request = request;
  *out = request_sampler(request, &type, state);
  out->shape.dim = ROW_NORMALS + dim;
  out->shape.scratch_rows = dim;
  out->work.cost *= weight_cost;
  out->tuning =
      (tuning_plan){.rounds = shifted, .most_draws = 2 * TUNING_DRAWS};

  /* Each group of the mixture needs a stratum. */
  TRY(stratified ? mixture_allocate_strata(&out->layout, memory, request,
                                           shifted ? MIXTURE_KINDS : 1)
                 : strata_single(&out->layout, memory));
  int sets = min_int(request->targets.count, MIXTURE_MOST_TARGETS);
  if (stratified)
    sets = shifted ? min_int(sets, out->layout.capacity / MIXTURE_KINDS) : 1;
  TRY(mixture_init(&state->density, memory, request, sets));
  state->density.follows_boundary = stratified;
  if (isfinite(df))
    TRY(copula_mixing_table(&state->mixing, memory, df));
  return shifted ? STATUS_OK : copula_mixing_table(&state->length, memory, dim);
}
