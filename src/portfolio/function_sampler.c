#include "portfolio/function_sampler.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "numeric/normal.h"
#include "numeric/rows.h"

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

static void draw(const sampler *self, block *draws) {
  const function_problem *problem = self->state;
  const int count = draws->count, dim = problem->dim;
  const size_t own = (size_t)draws->group * dim;
  double *normals = draws->uniforms;
  normal_rows(normals, dim, count);
  rows_turn(normals, problem->direction + own, dim, count);
  for (int j = 0; j < dim; j++)
    row_affine(ROW(normals, j), problem->spread[draws->group], ROW(normals, j),
               problem->shift[own + j], count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  row_fill(draws->weight, 0, count);
  for (int c = 0; c < problem->components; c++) {
    const double *shift = problem->shift + (size_t)c * dim;
    const double variance = pow(problem->spread[c], 2);
    double *density = ROW(draws->scratch, c);
    BLOCK_ROW(along);
    rows_project(along, shift, normals, dim, count);
    row_add(along, (variance - 1) / 2, norm, count);
    row_fill(density, 0, count);
    row_add_exp(density, 1 / variance, along,
                log(problem->share[c]) -
                    (dim * log(variance) +
                     cblas_ddot(dim, shift, 1, shift, 1) / variance) /
                        2,
                count);
    row_add(draws->weight, 1, density, count);
  }
  row_invert(draws->weight, draws->weight, count);
  problem->function.apply(problem->function.data, draws->outputs, normals,
                          count);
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

status function_sampler(sampler *out, arena *memory, function_problem *problem,
                        const method *how) {
  const int components = problem->components;
  *out = (sampler){.state = problem,
                   .dim = problem->dim,
                   .points = 1,
                   .outputs = problem->outputs,
                   .scratch_rows = components,
                   .statistics = components * (SUM_NORMALS + problem->dim),
                   .cost = 2000,
                   .main_thread = true,
                   .scouting_draws = 8192,
                   .aim = aim,
                   .draw = draw};
  const int cells = method_stratifies(how)
                        ? max_int(strata_wish_total(&how->wish), components)
                        : components;
  TRY(strata_reserve(&out->layout, memory, cells));
  const bool cornered =
      gsl_stats_min(problem->spread, 1, (size_t)components) < 1;
  for (int c = 0; c < components; c++) {
    strata_add_line(&out->layout, c, problem->share[c],
                    1 + (int)((cells - components) * problem->share[c]));
    if (problem->freedom[c] != SHIFT_FIXED)
      out->scouting_rounds = cornered ? 3 : 2;
  }
  /* A pilot misjudges the strata near a corner, whose few hits weigh much. */
  for (int i = 0; cornered && i < out->layout.count; i++)
    out->layout.cells[i].reserved = 0.7 * out->layout.cells[i].probability;
  return STATUS_OK;
}
