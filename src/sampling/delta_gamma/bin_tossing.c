/* The rejection sampler of bin_tossing.h. A toss draws every variate but one
 * from the proposal's tilt, solves for the intervals of the last that put Q in
 * the bin, and draws it there by inversion. Tosses are made a block at a time.
 */

#include "sampling/delta_gamma/bin_tossing.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>

#include "model/copula.h"
#include "numeric/normal.h"
#include "numeric/sphere.h"

/* Fewer coordinates than this are tossed faster one by one. */
enum { SMALLEST_SPACE = 4 };
/* Tossing gives up after this many times the expected number of tosses. The bin
 * is then all but empty, and its computed probability was rounding error. */
static const double toss_limit = 200;
static const double toss_cost = 10, space_cost = 2.5; /* nanoseconds */
/* The scan in acceptance_bound() spans this many standard deviations. Its
 * result is raised by the margin, to cover what lies between its points: too
 * low a bound would distort the draws, and too high a one only wastes tosses.
 */
static const double scan_extent = 5, scan_margin = 1.01;
static const double largest_room = 1e100; /* stands in for an infinite end */
enum { LENGTH_BITS = 5 }; /* a fixed resolution, as the table is not refined */
static const double least_bend = 1e-10; /* of the slope, for a finite vertex */

/* The solved variate is mean + step * x, where x is standard normal or else a
 * space's length. Its term is offset + sign * (slope * x + bend * x^2), with a
 * positive slope and bend. */
typedef struct parabola {
  const eigenspace *space; /* NULL for a normal */
  double mean, step;
  double offset, sign, slope, bend;
} parabola;

/* The variate's distribution function where the parabola meets a bin's ends. */
typedef struct intervals {
  BLOCK_ROW(right_low);
  BLOCK_ROW(right_high);
  BLOCK_ROW(left_low);
  BLOCK_ROW(left_high);
} intervals;

#define SIMD_KERNELS "sampling/delta_gamma/bin_tossing_kernels.h"
#include "numeric/simd_each.h"

/* About one over the standard deviation of sqrt(chi-square / df), whose mean is
 * about 1. Here df is the eigenspace's size less one. */
static double length_scale(const eigenspace *space) {
  return sqrt(2 * (space->size - 1));
}

static status length_distribution(const void *data, double *score, int count) {
  const eigenspace *space = data;
  for (int i = 0; i < count; i++)
    score[i] = gsl_cdf_chisq_P(
        pow(fmax(score[i] + length_scale(space), 0), 2) / 2, space->size - 1);
  return STATUS_OK;
}

static status tabulate_length(eigenspace *space, arena *memory) {
  TRY(copula_mixing_table(&space->length, memory, space->size - 1));
  const table_source source = {.evaluate = length_distribution,
                               .data = space,
                               .range = {-NORMAL_RANGE, NORMAL_RANGE},
                               .lax = true,
                               .tolerance = INFINITY,
                               .fewest_bits = LENGTH_BITS};
  return table_build(&space->length_cdf, memory, &source);
}

status tossing_init(tossing *out, arena *memory, const quadratic *form) {
  const int dim = form->dim;
  double *directions = ARENA_NEW(memory, double, dim);
  *out = (tossing){quadratic_new(memory, dim), form,
                   ARENA_NEW(memory, eigenspace, dim)};
  out->leading.dim = 0;
  TRY(arena_status(memory));
  for (int first = 0, size; first < dim; first += size) {
    size = quadratic_run(form, first);
    size = size < SMALLEST_SPACE ? 1 : size;
    const int g = out->leading.dim++;
    const double length = cblas_dnrm2(size, form->linear + first, 1);
    out->spaces[g] = (eigenspace){
        .first = first, .size = size, .direction = directions + first};
    out->leading.linear[g] = length;
    out->leading.curvature[g] = form->curvature[first];
    for (int k = 0; k < size; k++)
      directions[first + k] =
          length > 0 ? form->linear[first + k] / length : k == 0;
    if (size > 1)
      TRY(tabulate_length(out->spaces + g, memory));
  }
  return STATUS_OK;
}

int tossing_scratch_rows(const tossing *plan) { return 4 * plan->leading.dim; }

double tossing_cost(const tossing *plan) {
  return toss_cost + space_cost * plan->leading.dim;
}

static parabola parabola_of(const tossing *plan, int variate, double s) {
  const int g = variate / 2;
  const double b = plan->leading.linear[g], lambda = plan->leading.curvature[g];
  const double mean = quadratic_mean(&plan->leading, g, s),
               sd = quadratic_sd(&plan->leading, g, s);
  const double sign = lambda < 0 ? -1 : 1,
               slope = sign * sd * (b + 2 * lambda * mean);
  if (variate % 2 == 1) {
    const double step = sd * sqrt(plan->spaces[g].size - 1);
    return (parabola){.space = plan->spaces + g,
                      .step = step,
                      .sign = sign,
                      .bend = fabs(lambda) * step * step};
  }
  return (parabola){.mean = mean,
                    .step = copysign(sd, slope),
                    .offset = mean * (b + lambda * mean),
                    .sign = sign,
                    .slope = fabs(slope),
                    .bend =
                        fmax(fabs(lambda) * sd * sd, least_bend * fabs(slope))};
}

static void find_intervals(intervals *ends, const parabola *term,
                           const bin *cell, const double *rest) {
  const double one = term->sign * (cell->low - term->offset),
               two = term->sign * (cell->high - term->offset);
  SIMD_CALL(solve, ends->right_low, ends->left_low, rest, term, fmin(one, two),
            BLOCK_DRAWS);
  SIMD_CALL(solve, ends->right_high, ends->left_high, rest, term,
            fmax(one, two), BLOCK_DRAWS);
  double *const rows[] = {ends->right_low, ends->right_high, ends->left_low,
                          ends->left_high};
  const table *cdf =
      term->space ? &term->space->length_cdf : &normal_distribution;
  const double scale = term->space ? length_scale(term->space) : 1;
  for (int k = 0; k < 4; k++) {
    if (term->space != NULL)
      row_affine(rows[k], scale, rows[k], -scale, BLOCK_DRAWS);
    table_row(rows[k], cdf, rows[k], BLOCK_DRAWS);
  }
}

/* The largest probability of the two intervals, over all values of the other
 * terms. The scan puts each end of the bin at the vertex of the parabola, and
 * at close points all along it. */
static double acceptance_bound(const parabola *term, const bin *cell) {
  const int half = BLOCK_DRAWS / 2;
  const double centre = term->space != NULL;
  const double extent =
      scan_extent / (term->space == NULL ? 1 : length_scale(term->space));
  const double from = fmax(-term->slope / (2 * term->bend), centre - extent);
  BLOCK_ROW(rest);
  for (int i = 0; i < BLOCK_DRAWS; i++) {
    const double x = from + (centre + extent - from) * (i % half) / half;
    rest[i] = (i < half ? cell->low : cell->high) - term->offset -
              term->sign * x * (term->slope + term->bend * x);
  }
  intervals ends;
  find_intervals(&ends, term, cell, rest);
  double largest = 0;
  for (int i = 0; i < BLOCK_DRAWS; i++)
    largest = fmax(largest, ends.right_high[i] - ends.right_low[i] +
                                ends.left_low[i] - ends.left_high[i]);
  return fmin(scan_margin * largest, 1);
}

void tossing_prepare(const tossing *plan, bin *cell) {
  cell->nearest = clamp(cell->base.mean, cell->low, cell->high);
  cell->proposal = cell->base;
  if (cell->nearest != cell->base.mean)
    cell->proposal =
        quadratic_aim(plan->form, cell->nearest, QUADRATIC_FAR_RADIUS);
  double widest = -1;
  for (int variate = 0; variate < 2 * plan->leading.dim; variate++) {
    const parabola term = parabola_of(plan, variate, cell->proposal.s);
    double width = term.slope + term.bend;
    if (term.space != NULL)
      width = term.bend > 0 ? 2 * term.bend / length_scale(term.space) : -1;
    if (width > widest) {
      widest = width;
      cell->solved = variate;
    }
  }
  const parabola term = parabola_of(plan, cell->solved, cell->proposal.s);
  cell->bound =
      isinf(cell->high - cell->low) ? 1 : acceptance_bound(&term, cell);
  const double log_ratio = cell->proposal.cumulant - cell->base.cumulant -
                           (cell->proposal.s - cell->base.s) * cell->nearest;
  cell->tosses = cell->bound * exp(log_ratio) / cell->probability;
}

/* Draws each eigenspace's normal and length, except the solved variate, and
 * sums their terms of Q into `rest`. */
static void toss_rest(const tossing *plan, const bin *cell, stream *random,
                      double *tossed, double *rest) {
  const quadratic *leading = &plan->leading;
  row_fill(rest, 0, BLOCK_DRAWS);
  for (int g = 0; g < leading->dim; g++) {
    const double sd = quadratic_sd(leading, g, cell->proposal.s);
    double *along = ROW(tossed, 2 * g), *across = ROW(along, 1);
    BLOCK_ROW(factor);
    if (2 * g != cell->solved) {
      stream_uniforms(random, along, BLOCK_DRAWS);
      normal_rows(along, 1, BLOCK_DRAWS);
      row_affine(along, sd, along, quadratic_mean(leading, g, cell->proposal.s),
                 BLOCK_DRAWS);
      row_affine(factor, leading->curvature[g], along, leading->linear[g],
                 BLOCK_DRAWS);
      row_add_product(rest, factor, along, BLOCK_DRAWS);
    }
    if (plan->spaces[g].size > 1 && 2 * g + 1 != cell->solved) {
      stream_uniforms(random, across, BLOCK_DRAWS);
      table_quantiles(across, &plan->spaces[g].length, across, BLOCK_DRAWS);
      row_affine(across, sd * sqrt(plan->spaces[g].size - 1), across, 0,
                 BLOCK_DRAWS);
      row_affine(factor, leading->curvature[g], across, 0, BLOCK_DRAWS);
      row_add_product(rest, factor, across, BLOCK_DRAWS);
    }
  }
}

/* One batch of tosses. Returns how many draws there are after it. */
static int toss(const tossing *plan, const bin *cell, block *draws,
                int filled) {
  const int rows = 2 * plan->leading.dim;
  const parabola term = parabola_of(plan, cell->solved, cell->proposal.s);
  double *kept = draws->scratch, *tossed = ROW(kept, rows),
         *solved = ROW(tossed, cell->solved);
  BLOCK_ROW(rest);
  BLOCK_ROW(acceptance);
  intervals ends;
  toss_rest(plan, cell, draws->random, tossed, rest);
  find_intervals(&ends, &term, cell, rest);
  stream_uniforms(draws->random, solved, BLOCK_DRAWS);
  SIMD_CALL(pick, solved, &ends, cell->bound, BLOCK_DRAWS);
  int picked[BLOCK_DRAWS + 1], count = 0;
  for (int i = 0; i < BLOCK_DRAWS; i++) {
    picked[count] = i;
    solved[count] = solved[i];
    count += solved[i] > 0;
  }
  const table *quantile = term.space ? &term.space->length : &normal_quantile;
  table_quantiles(solved, quantile, solved, count);
  stream_uniforms(draws->random, acceptance, count);
  row_log(acceptance, acceptance, count);
  /* The second rejection step, from the proposal's tilt to the base's. */
  for (int k = 0; k < count && filled < draws->count; k++) {
    const double x = solved[k];
    const double value = rest[picked[k]] + term.offset +
                         term.sign * x * (term.slope + term.bend * x);
    if (acceptance[k] >
        (cell->base.s - cell->proposal.s) * (value - cell->nearest))
      continue;
    for (int row = 0; row < rows; row++)
      ROW(kept, row)[filled] = ROW(tossed, row)[picked[k]];
    ROW(kept, cell->solved)[filled++] = term.mean + term.step * x;
  }
  return filled;
}

int tossing_draw(const tossing *plan, const bin *cell, block *draws) {
  int filled = 0;
  const double batches =
      toss_limit * (1 + cell->tosses * draws->count / BLOCK_DRAWS);
  for (int batch = 0; filled < draws->count && batch < batches; batch++)
    filled = toss(plan, cell, draws, filled);
  for (int row = 0; row < 2 * plan->leading.dim; row++)
    for (int i = filled; i < draws->count; i++)
      ROW(draws->scratch, row)[i] = 0;
  for (int g = 0; g < plan->leading.dim; g++) {
    const eigenspace *space = plan->spaces + g;
    double *normals = ROW(draws->uniforms, space->first);
    row_copy(normals, ROW(draws->scratch, 2 * g), draws->count);
    if (space->size > 1)
      sphere_rows(ROW(normals, 1), ROW(draws->scratch, 2 * g + 1),
                  space->size - 1, draws->count);
    rows_turn(normals, space->direction, space->size, draws->count);
  }
  return filled;
}
