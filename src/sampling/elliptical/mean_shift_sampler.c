/* Importance sampling and stratification under the t copula, alone or together.
 *
 * Strata cut the divisor, and the normals along the important direction. */

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/elliptical/defensive_mixture.h"

/* The divisor's share of the cells on a log scale, without and with a shift. It
 * is under a half, as the important direction matters more. */
static const double unshifted_balance = 0.45, shifted_balance = 0.4;
/* The cuts, in normal scores. They lean low, where the loss grows fast. Without
 * a shift they run past the design point, and to where a low quantile of its S
 * lies, but not to cells so rare that rounding would show. */
static const axis offset_cuts = {.high = 1},
                  divisor_cuts = {.low = -2, .high = 0.5},
                  shifted_cuts = {.low = -2, .high = 1};
static const double overshoot = 2.5, low_quantile = 0.02, deepest_cut = 7.5;
static const double largest_df = 1e4; /* for GSL's chi-square quantile */
/* Cells go as this power of a group's share, so that small groups get some. */
static const double cell_power = 0.6;
static const double weight_cost = 1.5; /* a draw's, over a plain one's */

/* The rows of uniforms. A small first or second one means a large loss. */
enum { ROW_OFFSET, ROW_DIVISOR, ROW_CHOICE, ROW_NORMALS };
/* The rows of scratch. */
enum { ROW_ALONG, ROW_NORM, ROW_VARIATES };

/* Further out, the mixture is too thin where a hedged book has one leg move and
 * the others lag, and between the single assets of a book in which they hold
 * this much or lie far apart. */
static const double rarest_scattered = 2e-4, most_alone = 0.2;

typedef struct shift_state {
  sampler_request *request;
  table divisor; /* the quantile function of S */
  mixture density;
  /* Unshifted strata along one direction would hide the losses that lie along
   * others. Then they cut |Z| instead, through this quantile function. */
  bool radial;
  table length;
} shift_state;

/* Splits a group's cells between the two axes. The divisor takes `balance` of
 * them on a log scale, unless the user chose or there is no divisor. */
static void shape_grid(axis *grid, const shift_state *state, int cells,
                       double balance) {
  const int *wanted_strata = state->request->wanted_strata.cells;
  if (wanted_strata[1] > 0)
    balance = log(wanted_strata[1]) /
              log(fmax(2, wanted_strata[0] * wanted_strata[1]));
  const bool divides = isfinite(state->density.space.joint->df);
  grid[1].cells = divides ? (int)(pow(cells, balance) + 1e-6) : 1;
  grid[0].cells = cells / grid[1].cells;
}

/* Without a shift the tail lies far out on both axes, so the cuts go there. */
static void lay_out_unshifted(strata *layout, const shift_state *state) {
  const double df = state->density.space.joint->df;
  const double radius = state->density.design_points->radius;
  const double scale = typical_divisor(state->density.space.joint, radius);
  axis grid[STRATA_AXES] = {offset_cuts, divisor_cuts};
  grid[0].low = -fmin(radius * scale + overshoot, deepest_cut);
  if (isfinite(df)) {
    const double capped = fmin(df, largest_df);
    const double rare = gsl_cdf_chisq_P(
        scale * scale * gsl_cdf_chisq_Pinv(low_quantile, capped), capped);
    grid[1].low = fmax(gsl_cdf_ugaussian_Pinv(rare), -deepest_cut);
  }
  shape_grid(grid, state, layout->capacity, unshifted_balance);
  strata_add_grid(layout, 0, 1, grid[0], grid[1]);
}

static void lay_out_shifted(strata *layout, const shift_state *state) {
  const mixture *density = &state->density;
  double demand[MIXTURE_MOST_TARGETS * MIXTURE_KINDS], total = 0;
  for (int g = 0; g < density->group_count; g++) {
    demand[g] = pow(density->groups[g].share, cell_power);
    total += demand[g];
  }
  const int spare = layout->capacity - density->group_count;
  for (int g = 0; g < density->group_count; g++) {
    axis grid[STRATA_AXES] = {{0}, shifted_cuts};
    shape_grid(grid, state, 1 + (int)(spare * demand[g] / total),
               shifted_balance);
    strata_add_grid(layout, g, density->groups[g].share, grid[0], grid[1]);
  }
}

static status aim(sampler *self, const double *statistics) {
  (void)statistics;
  shift_state *state = self->state;
  const bool shifted = method_shifts(state->request);
  (shifted ? mixture_aim : mixture_aim_unshifted)(
      &state->density, state->request->targets.items,
      state->request->targets.count);
  state->radial = !shifted && state->density.scattered;
  const double rarest = gsl_stats_max(state->density.rarity, 1,
                                      (size_t)state->request->targets.count);
  double alone = 0;
  for (int g = 0; g < state->density.group_count; g++)
    alone += (state->density.groups[g].kind == MIXTURE_SINGLE) *
             state->density.groups[g].share;
  state->request->unreliable =
      rarest > -log(rarest_scattered) &&
      (alone > most_alone || state->density.scattered ||
       request_is_hedged(state->request));
  if (method_stratifies(state->request)) {
    self->layout.count = 0;
    (shifted ? lay_out_shifted : lay_out_unshifted)(&self->layout, state);
  }
  return STATUS_OK;
}

/* Moves all draws from the model's density to one component's. The coordinate
 * along the direction is replaced by the one that the strata cut. */
static void move_block(const component *member, block *draws, int dim) {
  const int count = draws->count;
  double *offset = ROW(draws->uniforms, ROW_OFFSET);
  double *divisor = ROW(draws->uniforms, ROW_DIVISOR);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  double *step = ROW(draws->scratch, ROW_ALONG);
  row_affine(divisor, member->divisor_scale, divisor, 0, count);
  rows_project(step, member->direction, normals, dim, count);
  row_add(step, member->orientation, offset, count);
  row_affine(step, -member->normal_scale, step,
             member->orientation * member->shift, count);
  row_add(step, member->orientation * member->shift_by_divisor, divisor, count);
  for (int j = 0; j < dim; j++) {
    if (member->normal_scale != 1)
      row_affine(ROW(normals, j), member->normal_scale, ROW(normals, j), 0,
                 count);
    row_add(ROW(normals, j), member->direction[j], step, count);
  }
}

/* The same, where each draw picks its own component. */
static void move_each(const component *members, int size, double share,
                      block *draws, int dim) {
  for (int i = 0; i < draws->count; i++) {
    const component *member = members;
    double left = share * ROW(draws->uniforms, ROW_CHOICE)[i];
    for (; member < members + size - 1 && left > member->share; member++)
      left -= member->share;
    double *divisor = ROW(draws->uniforms, ROW_DIVISOR) + i;
    double *normals = ROW(draws->uniforms, ROW_NORMALS) + i;
    *divisor *= member->divisor_scale;
    double along = member->orientation * ROW(draws->uniforms, ROW_OFFSET)[i];
    for (int j = 0; j < dim; j++)
      along += member->direction[j] * *ROW(normals, j);
    const double shift = member->shift + member->shift_by_divisor * *divisor;
    const double step =
        member->orientation * shift - member->normal_scale * along;
    for (int j = 0; j < dim; j++)
      *ROW(normals, j) =
          member->normal_scale * *ROW(normals, j) + step * member->direction[j];
  }
}

/* Gives the normals the length that the strata cut. */
static void stretch(const shift_state *state, block *draws, int dim) {
  double *factor = ROW(draws->uniforms, ROW_OFFSET);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  double *norm = ROW(draws->scratch, ROW_NORM);
  row_affine(factor, -1, factor, 1, draws->count);
  table_quantiles(factor, &state->length, factor, draws->count);
  rows_square_norm(norm, normals, dim, draws->count);
  for (int i = 0; i < draws->count; i++)
    factor[i] *= sqrt(dim / norm[i]);
  for (int j = 0; j < dim; j++)
    row_multiply(ROW(normals, j), ROW(normals, j), factor, draws->count);
}

static void move(const shift_state *state, block *draws, int dim) {
  const mixture *density = &state->density;
  const mixture_group *group = density->groups + draws->group;
  const mixture_group *last = density->groups + density->group_count - 1;
  normal_rows(ROW(draws->uniforms, ROW_OFFSET), 1, draws->count);
  if (!method_stratifies(state->request))
    move_each(density->components,
              (int)(last->members - density->components) + last->count, 1,
              draws, dim);
  else if (group->count > 1)
    move_each(group->members, group->count, group->share, draws, dim);
  else
    move_block(group->members, draws, dim);
}

/* The model's density over the whole mixture's. `correlated` is L Z, whose rows
 * are Z's coordinates along the single-asset directions. */
static void weigh(const mixture *density, block *draws,
                  const double *correlated, int dim) {
  const int count = draws->count;
  const double *divisor = ROW(draws->uniforms, ROW_DIVISOR);
  const double *normals = ROW(draws->uniforms, ROW_NORMALS);
  double *along = ROW(draws->scratch, ROW_ALONG);
  double *norm = ROW(draws->scratch, ROW_NORM);
  rows_square_norm(norm, normals, dim, count);
  row_fill(draws->weight, 0, count);
  const mixture_draws at = {dim, count, norm, density->space.joint->df,
                            divisor};
  for (int g = 0; g < density->group_count; g++) {
    const mixture_group *group = density->groups + g;
    if (group->kind == MIXTURE_MAIN)
      rows_project(along, group->members->direction, normals, dim, count);
    for (int k = 0; k < group->count; k++)
      mixture_add(draws->weight, group->members + k, &at,
                  group->kind == MIXTURE_SINGLE
                      ? ROW(correlated, group->assets[k].asset)
                      : along);
  }
  row_invert(draws->weight, draws->weight, count);
}

static void draw(const sampler *self, block *draws) {
  const shift_state *state = self->state;
  const copula *joint = state->density.space.joint;
  const int count = draws->count;
  double *divisor = ROW(draws->uniforms, ROW_DIVISOR);
  double *normals = ROW(draws->uniforms, ROW_NORMALS);
  double *variates = ROW(draws->scratch, ROW_VARIATES);

  if (isinf(joint->df))
    row_fill(divisor, 1, count);
  else
    table_quantiles(divisor, &state->divisor, divisor, count);
  normal_rows(normals, joint->dim, count);
  (state->radial ? stretch : move)(state, draws, joint->dim);
  copula_correlate(joint, variates, normals, count);
  if (method_shifts(state->request))
    weigh(&state->density, draws, variates, joint->dim);
  else
    row_fill(draws->weight, 1, count);
  row_invert(divisor, divisor, count);
  for (int j = 0; j < joint->dim; j++)
    row_multiply(ROW(variates, j), ROW(variates, j), divisor, count);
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
  out->shape.scratch_rows = ROW_VARIATES + dim;
  out->work.cost *= weight_cost;
  out->tuning =
      (tuning_plan){.rounds = shifted, .most_draws = 2 * TUNING_DRAWS};

  /* Each group of the mixture needs a stratum. */
  const int cells = max_int(strata_request_total(&request->wanted_strata),
                            shifted ? MIXTURE_KINDS : 1);
  int sets = min_int(request->targets.count, MIXTURE_MOST_TARGETS);
  if (stratified)
    sets = max_int(1, min_int(sets, cells / MIXTURE_KINDS));
  TRY(mixture_init(&state->density, memory, request, sets));
  state->density.follows_boundary = stratified;
  if (isfinite(df))
    TRY(copula_divisor_table(&state->divisor, memory, df));
  if (!shifted)
    TRY(copula_divisor_table(&state->length, memory, dim));
  return stratified ? strata_allocate(&out->layout, memory, cells)
                    : strata_single(&out->layout, memory);
}
