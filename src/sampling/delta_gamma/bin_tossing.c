#include "sampling/delta_gamma/bin_tossing.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>

#include "model/copula.h"
#include "numeric/normal.h"
#include "numeric/sphere.h"

/* Fewer coordinates than this are tossed faster one by one. */
enum { SMALLEST_SPACE = 4 };
/* A bin that needs this many times its expected tosses has that much less
 * probability than the inversion gave it, which was then rounding error. */
static const double most_patience = 200;
static const double toss_cost = 10, space_cost = 2.5; /* nanoseconds */
/* The scan for the largest chance spans this many standard deviations, and its
 * result is raised to cover what lies between its points. */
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

/* One over the length's standard deviation, nearly. Its mean is about 1. */
static double length_scale(const eigenspace *space) {
  return sqrt(2 * (space->size - 1));
}

static status length_chances(const void *data, double *score, int count) {
  const eigenspace *space = data;
  for (int i = 0; i < count; i++)
    score[i] = gsl_cdf_chisq_P(
        pow(fmax(score[i] + length_scale(space), 0), 2) / 2, space->size - 1);
  return STATUS_OK;
}

static status tabulate_length(eigenspace *space, arena *memory) {
  TRY(copula_divisor_table(&space->length, memory, space->size - 1));
  const table_source source = {.evaluate = length_chances,
                               .data = space,
                               .range = {-NORMAL_RANGE, NORMAL_RANGE},
                               .lax = true,
                               .tolerance = INFINITY,
                               .fewest_bits = LENGTH_BITS};
  return table_build(&space->chances, memory, &source);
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

static void find_intervals(intervals *ends, const parabola *own,
                           const bin *cell, const double *rest) {
  const double one = own->sign * (cell->low - own->offset),
               two = own->sign * (cell->high - own->offset);
  SIMD_CALL(solve, ends->right_low, ends->left_low, rest, own, fmin(one, two),
            BLOCK_DRAWS);
  SIMD_CALL(solve, ends->right_high, ends->left_high, rest, own, fmax(one, two),
            BLOCK_DRAWS);
  double *const rows[] = {ends->right_low, ends->right_high, ends->left_low,
                          ends->left_high};
  const table *cdf = own->space ? &own->space->chances : &normal_distribution;
  const double scale = own->space ? length_scale(own->space) : 1;
  for (int k = 0; k < 4; k++) {
    if (own->space != NULL)
      row_affine(rows[k], scale, rows[k], -scale, BLOCK_DRAWS);
    table_row(rows[k], cdf, rows[k], BLOCK_DRAWS);
  }
}

/* The largest chance that any rest can leave. The scan puts each end of the bin
 * at the parabola's vertex, and at close points all along it. */
static double largest_chance(const parabola *own, const bin *cell) {
  const int half = BLOCK_DRAWS / 2;
  const double centre = own->space != NULL;
  const double extent =
      scan_extent / (own->space == NULL ? 1 : length_scale(own->space));
  const double from = fmax(-own->slope / (2 * own->bend), centre - extent);
  BLOCK_ROW(rest);
  for (int i = 0; i < BLOCK_DRAWS; i++) {
    const double x = from + (centre + extent - from) * (i % half) / half;
    rest[i] = (i < half ? cell->low : cell->high) - own->offset -
              own->sign * x * (own->slope + own->bend * x);
  }
  intervals ends;
  find_intervals(&ends, own, cell, rest);
  double largest = 0;
  for (int i = 0; i < BLOCK_DRAWS; i++)
    largest = fmax(largest, ends.right_high[i] - ends.right_low[i] +
                                ends.left_low[i] - ends.left_high[i]);
  return fmin(scan_margin * largest, 1);
}

void tossing_prepare(const tossing *plan, bin *own) {
  own->nearest = clamp(own->base.mean, own->low, own->high);
  own->source = own->base;
  if (own->nearest != own->base.mean)
    own->source = quadratic_aim(plan->form, own->nearest, QUADRATIC_FAR_RADIUS);
  double widest = -1;
  for (int variate = 0; variate < 2 * plan->leading.dim; variate++) {
    const parabola term = parabola_of(plan, variate, own->source.s);
    double width = term.slope + term.bend;
    if (term.space != NULL)
      width = term.bend > 0 ? 2 * term.bend / length_scale(term.space) : -1;
    if (width > widest) {
      widest = width;
      own->solved = variate;
    }
  }
  const parabola term = parabola_of(plan, own->solved, own->source.s);
  own->bound = isinf(own->high - own->low) ? 1 : largest_chance(&term, own);
  const double log_ratio = own->source.cumulant - own->base.cumulant -
                           (own->source.s - own->base.s) * own->nearest;
  own->tosses = own->bound * exp(log_ratio) / own->probability;
}

/* Tosses each space's two rows, but for the solved one, and sums the terms. */
static void toss_rest(const tossing *plan, const bin *own, stream *random,
                      double *tossed, double *rest) {
  const quadratic *leading = &plan->leading;
  row_fill(rest, 0, BLOCK_DRAWS);
  for (int g = 0; g < leading->dim; g++) {
    const double sd = quadratic_sd(leading, g, own->source.s);
    double *along = ROW(tossed, 2 * g), *across = ROW(along, 1);
    BLOCK_ROW(factor);
    if (2 * g != own->solved) {
      stream_uniforms(random, along, BLOCK_DRAWS);
      normal_rows(along, 1, BLOCK_DRAWS);
      row_affine(along, sd, along, quadratic_mean(leading, g, own->source.s),
                 BLOCK_DRAWS);
      row_affine(factor, leading->curvature[g], along, leading->linear[g],
                 BLOCK_DRAWS);
      row_add_product(rest, factor, along, BLOCK_DRAWS);
    }
    if (plan->spaces[g].size > 1 && 2 * g + 1 != own->solved) {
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
static int toss(const tossing *plan, const bin *own, block *draws, int filled) {
  const int rows = 2 * plan->leading.dim;
  const parabola term = parabola_of(plan, own->solved, own->source.s);
  double *kept = draws->scratch, *tossed = ROW(kept, rows),
         *solved = ROW(tossed, own->solved);
  BLOCK_ROW(rest);
  BLOCK_ROW(acceptance);
  intervals ends;
  toss_rest(plan, own, draws->random, tossed, rest);
  find_intervals(&ends, &term, own, rest);
  stream_uniforms(draws->random, solved, BLOCK_DRAWS);
  SIMD_CALL(pick, solved, &ends, own->bound, BLOCK_DRAWS);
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
  /* A second chance turns the source's tilt into the base's. */
  for (int k = 0; k < count && filled < draws->count; k++) {
    const double x = solved[k];
    const double value = rest[picked[k]] + term.offset +
                         term.sign * x * (term.slope + term.bend * x);
    if (acceptance[k] > (own->base.s - own->source.s) * (value - own->nearest))
      continue;
    for (int row = 0; row < rows; row++)
      ROW(kept, row)[filled] = ROW(tossed, row)[picked[k]];
    ROW(kept, own->solved)[filled++] = term.mean + term.step * x;
  }
  return filled;
}

int tossing_draw(const tossing *plan, const bin *own, block *draws) {
  int filled = 0;
  const double batches =
      most_patience * (1 + own->tosses * draws->count / BLOCK_DRAWS);
  for (int batch = 0; filled < draws->count && batch < batches; batch++)
    filled = toss(plan, own, draws, filled);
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
