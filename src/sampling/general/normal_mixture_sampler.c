#include "sampling/general/normal_mixture_sampler.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/common/mixture.h"

/* Each component's statistics: sums of its part of each draw's value, of the
 * squares, and of the value times each normal. */
enum { SUM_VALUE, SUM_SQUARE, SUM_NORMALS };

static void observe(const function_problem *problem, block *draws) {
  const int count = draws->count, dim = problem->dim;
  BLOCK_ROW(value) = {0};
  for (int k = 0; k < problem->outputs; k++)
    for (int i = 0; problem->importance[k] > 0 && i < count; i++)
      value[i] += draws->weight[i] * fabs(ROW(draws->outputs, k)[i]) *
                  problem->importance[k];
  for (int c = 0; c < problem->components; c++) {
    double *sums = draws->statistics + (size_t)c * (SUM_NORMALS + dim);
    double *own = ROW(draws->scratch, c);
    row_multiply(own, own, draws->weight, count);
    row_multiply(own, own, value, count);
    sums[SUM_VALUE] += row_sum(own, count);
    sums[SUM_SQUARE] += row_dot(own, own, count);
    for (int j = 0; j < dim; j++)
      sums[SUM_NORMALS + j] += row_dot(own, ROW(draws->uniforms, j), count);
  }
}

static component part_of(const function_problem *problem, int c) {
  const double *shift = problem->shift + (size_t)c * problem->dim;
  const double length = cblas_dnrm2(problem->dim, shift, 1);
  return (component){
      problem->share[c], shift, length > 0 ? 1 / length : 0, length, 0,
      problem->scale[c], 1};
}

static void draw(const sampler *self, block *draws) {
  const function_problem *problem = self->state;
  const int count = draws->count, dim = problem->dim;
  const size_t own = (size_t)draws->group * dim;
  double *normals = draws->uniforms;
  normal_rows(normals, dim, count);
  rows_turn(normals, problem->direction + own, dim, count);
  const component own_part = part_of(problem, draws->group);
  component_move(&own_part, normals, dim, count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  row_fill(draws->weight, 0, count);
  const mixture_draws at = {.dim = dim, .count = count, .norm = norm};
  for (int c = 0; c < problem->components; c++) {
    const component member = part_of(problem, c);
    double *density = ROW(draws->scratch, c);
    BLOCK_ROW(along);
    rows_project(along, member.direction, normals, dim, count);

    row_fill(density, 0, count);
    mixture_add(density, &member, &at, along);
    row_add(draws->weight, 1, density, count);
  }
  row_invert(draws->weight, draws->weight, count);
  problem->function.apply(&problem->function, draws->outputs, normals, count);
  if (draws->statistics != NULL)
    observe(problem, draws);
}

/* Moves a shift to the weighted mean of the normals. Across its direction it
 * goes only as far as that mean stands out of its own noise. */
static void move(double *shift, double *direction, const double *sums, int dim,
                 shift_freedom freedom) {
  const double *moment = sums + SUM_NORMALS, total = sums[SUM_VALUE];
  const double noise = sums[SUM_SQUARE] / total / total;
  if (freedom == SHIFT_FIXED)
    return;
  if (!isfinite(noise)) {
    /* No hits: the peak is a region's corner, and the region opens outwards. */
    const double reach = cblas_dnrm2(dim, shift, 1);
    if (total == 0 && reach > 1)
      cblas_dscal(dim, 1 + 1 / reach, shift, 1);
    return;
  }
  const double along = cblas_ddot(dim, moment, 1, direction, 1) / total;
  const double across =
      pow(cblas_dnrm2(dim, moment, 1) / total, 2) - along * along;
  const double bar = noise * (dim + 5 * sqrt(dim));
  const double kept = freedom == SHIFT_FREE && noise < 0.2 && across > bar
                          ? 1 - bar / across
                          : 0;
  for (int j = 0; j < dim; j++)
    shift[j] = kept * moment[j] / total + (1 - kept) * along * direction[j];
  const double length = cblas_dnrm2(dim, shift, 1);
  for (int j = 0; kept > 0 && j < dim; j++)
    direction[j] = shift[j] / length;
}

static status aim(sampler *self, const double *statistics) {
  const function_problem *problem = self->state;
  const size_t dim = (size_t)problem->dim;
  for (int c = 0; statistics != NULL && c < problem->components; c++)
    move(problem->shift + c * dim, problem->direction + c * dim,
         statistics + c * (SUM_NORMALS + dim), problem->dim,
         (shift_freedom)problem->freedom[c]);
  return STATUS_OK;
}

status normal_mixture_sampler(sampler *out, arena *memory,
                              function_problem *problem, const request *how) {
  const int components = problem->components;
  static const sampler_type type = {draw, aim};
  *out = (sampler){.type = &type,
                   .state = problem,
                   .shape = {problem->dim, 1, problem->outputs, components,
                             components * (SUM_NORMALS + problem->dim)},
                   .work = {USER_FUNCTION_COST, true},
                   .tuning.most_draws = 8192};
  const int cells =
      method_stratifies(how)
          ? max_int(strata_request_total(&how->wanted_strata), components)
          : components;
  TRY(strata_allocate(&out->layout, memory, cells));
  const bool cornered =
      gsl_stats_min(problem->scale, 1, (size_t)components) < 1;
  for (int c = 0; c < components; c++) {
    strata_add_line(&out->layout, c, problem->share[c],
                    1 + (int)((cells - components) * problem->share[c]));
    if (problem->freedom[c] != SHIFT_FIXED)
      out->tuning.rounds = cornered ? 3 : 2;
  }
  /* A pilot misjudges the strata near a corner, whose few hits weigh much. */
  for (int i = 0; cornered && i < out->layout.count; i++)
    out->layout.cells[i].least_share = 0.7 * out->layout.cells[i].probability;
  return STATUS_OK;
}
