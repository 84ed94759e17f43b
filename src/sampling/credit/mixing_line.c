/* Integrates the t copula's mixing variable S (Chan and Kroese 2010). An
 * obligor defaults when S is below its latent normal over its barrier. The
 * position is -S, so that the loss rises along the line.
 *
 * The other variables are importance sampled. The factors are shifted to a
 * mode. Each idiosyncratic normal is tilted by exp(s c) on the event that it
 * would cause a default at that mode, where c is the obligor's amount and s the
 * mode's tilt. */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "model/margin.h"
#include "numeric/normal.h"
#include "sampling/credit/default_line.h"

/* The most that a tilt may add to the log odds of a default. Near the largest
 * possible loss the mode's tilt grows without bound, and exp(s c) would
 * overflow. */
static const double largest_log_odds = 15;
static const double spare_range = 0.05; /* past S = 0, where no draw lies */

/* An obligor defaults at the mode if its uniform is below `chance`. The tilted
 * density is constant on each side of that, so its quantile function is two
 * straight lines, with these slopes. */
typedef struct noise_tilt {
  double s, cumulant;
  double *chance, *low_slope, *high_slope;
} noise_tilt;

typedef struct along_mixing {
  double *per_slope; /* one over each score's derivative by S */
  noise_tilt tilts[LINE_ROWS];
  margin_spec spec;
  margin square; /* of S */
} along_mixing;

static void draw_across(const default_line *self, block *draws,
                        double *mixing) {
  const credit_modes *modes = &self->factors->modes;
  const component *drawn = &modes->items[draws->group].density;
  const int count = draws->count, dim = self->factors->book->factors;
  double *normals = ROW(draws->uniforms, LINE_ROW_PLACE);
  row_copy(normals, ROW(draws->uniforms, LINE_ROW_FIRST), count);
  normal_rows(normals, dim, count);
  rows_turn(normals, drawn->direction, dim, count);
  component_move(drawn, normals, dim, count);
  row_fill(mixing, 0, count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  const mixture_draws at = {dim, count, norm, INFINITY, NULL};
  for (int k = 0; k < modes->count; k++) {
    component shifted = modes->items[k].density;
    shifted.mixing_scale = 1;
    BLOCK_ROW(along);
    rows_project(along, shifted.direction, normals, dim, count);
    row_fill(ROW(draws->scratch, k), 0, count);
    mixture_add(ROW(draws->scratch, k), &shifted, &at, along);
  }
}

static void tilt_uniforms(double *uniforms, const noise_tilt *shape, int tile,
                          int count) {
  const double *low = ROW(shape->low_slope, tile),
               *high = ROW(shape->high_slope, tile);
  for (int k = 0; k < count; k++) {
    const double below = uniforms[k] * low[k],
                 above = 1 - (1 - uniforms[k]) * high[k];
    uniforms[k] = clamp(below > above ? below : above, 0x1p-53, BELOW_ONE);
  }
}

static double draw_points(const default_line *self, const block *draws, int i,
                          double mixing, double *points) {
  (void)mixing;
  const along_mixing *state = self->state;
  const credit_book *book = self->factors->book;
  const int modes = self->factors->modes.count;
  double lost[LINE_ROWS] = {0}, density = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int size = credit_tile_size(book, tile);
    BLOCK_ROW(noise);
    BLOCK_ROW(amounts);
    stream_uniforms(draws->random, noise, size);
    tilt_uniforms(noise, state->tilts + draws->group, tile, size);
    for (int k = 1; k < modes; k++) {
      row_where_less(amounts, noise, ROW(state->tilts[k].chance, tile),
                     ROW(book->amount, tile), size);
      lost[k] += row_sum(amounts, size);
    }
    normal_rows(noise, 1, size);
    double *scores = credit_score_row(ROW(draws->scratch, LINE_ROWS), tile, i);
    row_add(scores, -1, noise, size);
    row_multiply(ROW(points, tile), scores, ROW(state->per_slope, tile), size);
  }
  for (int k = 0; k < modes; k++) {
    const noise_tilt *shape = state->tilts + k;
    density +=
        ROW(draws->scratch, k)[i] *
        exp(fmin(shape->s * lost[k] - shape->cumulant, LARGEST_EXPONENT));
  }
  return 1 / density;
}

static double tail_at(const default_line *self, double position) {
  const double df = self->factors->book->df;
  return position < 0 ? gsl_cdf_chisq_P(df * position * position, df) : 0;
}

static double position_at(const default_line *self, double tail) {
  const margin *square = &((const along_mixing *)self->state)->square;
  return -sqrt(margin_quantile(square, log(tail) - log1p(-tail)));
}

static status build_tilt(noise_tilt *out, arena *memory,
                         const credit_book *book, const credit_mode *mode) {
  double *rows = rows_new(memory, 3 * book->tiles);
  TRY(arena_status(memory));
  *out = (noise_tilt){mode->tilt, 0, rows, ROW(rows, book->tiles),
                      ROW(rows, 2 * book->tiles)};
  for (int k = 0; k < book->terms.obligors; k++)
    out->s = fmin(out->s, largest_log_odds / book->terms.amount[k]);
  credit_scores(book, out->chance,
                &(matrix){1, book->factors, false, .values = mode->mean});
  for (int tile = 0; tile < book->tiles; tile++)
    for (int k = tile * BLOCK_STRIDE, end = k + credit_tile_size(book, tile);
         k < end; k++) {
      const double gain = expm1(out->s * book->amount[k]);
      out->chance[k] = gsl_cdf_ugaussian_P(
          out->chance[k] + mode->density.mixing_scale * book->by_mixing[k]);
      out->high_slope[k] = 1 + out->chance[k] * gain;
      out->low_slope[k] = out->high_slope[k] / (1 + gain);
      out->cumulant += log1p(out->chance[k] * gain);
    }
  return STATUS_OK;
}

bool mixing_line_suits(const credit_factors *factors) {
  const credit_book *book = factors->book;
  const credit_modes *modes = &factors->modes;
  bool suits = isfinite(book->df) && book->steps == 1 &&
               modes->count == 1 + modes->goals;
  for (int k = 0; suits && k < book->terms.obligors; k++)
    suits = book->terms.barrier[k] > 0;
  for (int k = 1; suits && k < modes->count; k++) {
    const credit_mode *mode = modes->items + k;
    const double s = mode->density.mixing_scale;
    suits = book->df * ((s * s - 1) / 2 - log(s)) >
            fmax(pow(mode->density.shift, 2) / 2, mode->idiosyncratic_rate);
  }
  return suits;
}

status mixing_line(default_line *out, arena *memory,
                   const credit_factors *factors) {
  const credit_book *book = factors->book;
  along_mixing *state = ARENA_NEW(memory, along_mixing, 1);
  double *per_slope = rows_new(memory, book->tiles);
  TRY(arena_status(memory));
  state->per_slope = per_slope;
  state->spec =
      (margin_spec){MARGIN_GAMMA, .parameters = {book->df / 2, book->df / 2}};
  TRY(margin_build(&state->square, memory, &state->spec, MARGIN_FULL_DEPTH));
  for (int tile = 0; tile < book->tiles; tile++)
    row_invert(ROW(per_slope, tile), ROW(book->by_mixing, tile),
               credit_tile_size(book, tile));
  for (int k = 0; k < factors->modes.count; k++)
    TRY(build_tilt(state->tilts + k, memory, book, factors->modes.items + k));
  const double largest =
      sqrt(margin_quantile(&state->square, TABLE_UNIFORM_DEPTH));
  *out = (default_line){factors,     state,   {-largest, spare_range * largest},
                        true,        false,   draw_across,
                        draw_points, tail_at, position_at};
  return STATUS_OK;
}
