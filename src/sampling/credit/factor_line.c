/* Integrates the factors along a unit vector d, on which the position is
 * standard normal. An obligor's point is minus the sum of its score across d
 * and its idiosyncratic normal, divided by its score's slope along d.
 *
 * d is the direction of the rarest target's mode, if no obligor loads
 * negatively on that, and else the book's common direction. The factors across
 * d are not shifted, and nor are the defaults tilted. So the line is unreliable
 * if a target has several modes, or needs unlikely defaults given the factors.
 */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/normal.h"
#include "sampling/credit/default_line.h"

/* At a mode, Chernoff's bound on the conditional tail must be above exp(-1), or
 * untilted defaults would too seldom make the loss. A larger limit lets the
 * error bar miss such losses, as on the book few_names of
 * inst/bench/hard-books.R, and a smaller one gives up books that the line
 * suits. A mode nearer to 0 than `least_shift` has no clear direction. */
static const double most_idiosyncratic_rate = 1, least_shift = 0.1;
static const double least_slope = 1e-12;
static const span position_range = {-8.5, 13};

typedef struct along_factor {
  const double *direction;
  double *per_slope; /* minus one over each score's slope along it */
} along_factor;

static void draw_across(const default_line *self, block *draws,
                        double *mixing) {
  const along_factor *state = self->state;
  const credit_factors *factors = self->factors;
  const int count = draws->count, dim = factors->book->factors;
  double *normals = ROW(draws->uniforms, LINE_ROW_PLACE);
  row_fill(normals, 0, count);
  normal_rows(ROW(normals, 1), dim - 1, count);
  rows_turn(normals, state->direction, dim, count);
  row_copy(mixing, ROW(draws->uniforms, LINE_ROW_FIRST), count);
  credit_draw_mixing(factors, factors->modes.items + draws->group, mixing,
                     count);
  /* Only the modes' scales of S apply. */
  BLOCK_ROW(zeros) = {0};
  const mixture_draws at = {0, count, zeros, factors->book->df, mixing};
  row_fill(draws->scratch, 0, count);
  for (int k = 0; k < factors->modes.count; k++) {
    component unshifted = factors->modes.items[k].density;
    unshifted.shift = 0;
    mixture_add(draws->scratch, &unshifted, &at, zeros);
  }
}

static double draw_points(const default_line *self, const block *draws, int i,
                          double mixing, double *points) {
  const along_factor *state = self->state;
  const credit_book *book = self->factors->book;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int size = credit_tile_size(book, tile);
    BLOCK_ROW(noise);
    stream_uniforms(draws->random, noise, size);
    normal_rows(noise, 1, size);
    row_add(noise, 1, credit_score_row(ROW(draws->scratch, LINE_ROWS), tile, i),
            size);
    double *rows = ROW(points, credit_step_row(book, tile, 0));
    credit_step_scores(book, rows, noise, mixing, tile);
    for (int step = 0; step < book->steps; step++)
      row_multiply(ROW(rows, step), ROW(rows, step),
                   ROW(state->per_slope, tile), size);
  }
  return 1 / draws->scratch[i];
}

static double tail_at(const default_line *self, double position) {
  (void)self;
  return gsl_cdf_ugaussian_Q(position);
}

static double position_at(const default_line *self, double tail) {
  (void)self;
  return gsl_cdf_ugaussian_Qinv(tail);
}

/* False if some obligor's score falls along the direction. */
static bool set_direction(along_factor *state, const credit_book *book,
                          const double *direction) {
  bool rises = true;
  state->direction = direction;
  for (int tile = 0; tile < book->tiles; tile++) {
    double *per_slope = ROW(state->per_slope, tile);
    rows_project(per_slope, direction, credit_slopes(book, tile), book->factors,
                 credit_tile_size(book, tile));
    for (int k = 0; k < credit_tile_size(book, tile); k++) {
      for (int step = 0; per_slope[k] <= -least_slope && step < book->steps;
           step++)
        rises &= ROW(book->amount, credit_step_row(book, tile, step))[k] == 0;
      per_slope[k] = -1 / fmax(per_slope[k], least_slope);
    }
  }
  return rises;
}

status factor_line(default_line *out, arena *memory,
                   const credit_factors *factors) {
  const credit_book *book = factors->book;
  const credit_modes *modes = &factors->modes;
  along_factor *state = ARENA_NEW(memory, along_factor, 1);
  double *per_slope = rows_new(memory, book->tiles);
  TRY(arena_status(memory));
  state->per_slope = per_slope;
  const component *main_mode = &modes->items[modes->count - 1].density;
  const bool single = modes->count == 1 + modes->goals;
  if (!(single && main_mode->shift > least_shift &&
        set_direction(state, book, main_mode->direction)))
    set_direction(state, book, book->common);
  *out = (default_line){
      factors,     state,       position_range, isfinite(book->df), !single,
      draw_across, draw_points, tail_at,        position_at};
  for (int k = 0; k < modes->count; k++)
    out->unreliable |=
        !(modes->items[k].idiosyncratic_rate < most_idiosyncratic_rate);
  return STATUS_OK;
}
