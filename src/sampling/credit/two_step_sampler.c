/* The two-step importance sampler of Glasserman and Li (2005).
 *
 * The first step draws the factors from a mixture of mean shifts
 * (mean_shift.h), stratified along the shift and on the mixing variable S. The
 * second draws the outcomes under the tilt that makes the conditional mean loss
 * equal a tuning target's threshold (default_tilting.h). A draw's weight is one
 * over the sum, over the mixture components, of
 *
 *   share * (the factors' density ratio) * exp(s L - psi(s)).
 *
 * Here s is the tilt, L the loss and psi its cumulant function given the
 * factors. The code calls a tuning target's threshold a goal, and takes the
 * obligors in tiles of one row each.
 *
 * A random loss given default is drawn between the steps, so that the tilt is
 * that of the amounts which are in fact lost. */

#include <math.h>

#include "numeric/normal.h"
#include "sampling/credit/default_tilting.h"
#include "sampling/credit/mean_shift.h"

/* Nanoseconds for a draw, and for each obligor's step under each tilt. */
static const double draw_cost = 200, tilt_cost = 8;
/* Strata do not reduce the idiosyncratic variance, so fine ones gain little.
 * This sampler takes a third of the usual number. */
enum { CELL_THINNING = 3 };
/* The rows of uniforms: the two stratified ones come first. Once S has been
 * read, the first is copied over it, so that the factors' rows are adjacent. */
enum { ROW_ALONG, ROW_MIXING };
/* The rows of scratch: the factors' part of the mixture's density for plain
 * simulation and for each tuning target, and then the tiles. */
enum { ROW_TILES = 1 + MOST_TUNING_TARGETS };

static void draw_factors(const credit_factors *factors, block *draws,
                         double *mixing) {
  const int count = draws->count, dim = factors->book->factors;
  const credit_mode *drawn = factors->modes.items + draws->group;
  double *normals = ROW(draws->uniforms, ROW_MIXING);
  row_copy(mixing, normals, count);
  row_copy(normals, ROW(draws->uniforms, ROW_ALONG), count);
  credit_draw_mixing(factors, drawn, mixing, count);
  normal_rows(normals, dim, count);
  if (dim > 0)
    rows_turn(normals, drawn->density.direction, dim, count);
  component_move(&drawn->density, normals, dim, count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  for (int a = 0; a <= factors->modes.goals; a++)
    row_fill(ROW(draws->scratch, a), 0, count);
  const mixture_draws at = {dim, count, norm, factors->book->df, mixing};
  for (int k = 0; k < factors->modes.count; k++) {
    const credit_mode *mode = factors->modes.items + k;
    BLOCK_ROW(along);
    rows_project(along, mode->density.direction, normals, dim, count);
    mixture_add(ROW(draws->scratch, 1 + mode->goal_index), &mode->density, &at,
                along);
  }
}

static double draw_defaults(const credit_book *book, block *draws, int i,
                            const double *chances, double s) {
  double loss = book->base;
  credit_add_bases(book, draws->split, draws->parts, i);
  for (int tile = 0; tile < book->tiles; tile++) {
    OUTCOME_ROWS(chance);
    default_tilt_steps(book, chance, chances, tile, s);
    loss += credit_draw_defaults(book, draws, i, tile, chance);
  }
  return loss;
}

static void draw_one(const credit_book *book, const credit_modes *modes,
                     block *draws, int i, const double *chances) {
  const int aimed_at = modes->items[draws->group].goal_index;
  double tilts[MOST_TUNING_TARGETS];
  for (int a = 0; a < modes->goals; a++)
    tilts[a] = default_tilt_find(book, chances, modes->goal[a]);
  const double loss = draw_defaults(book, draws, i, chances,
                                    aimed_at < 0 ? 0 : tilts[aimed_at]);
  double density = draws->scratch[i];
  for (int a = 0; a < modes->goals; a++) {
    const double exponent =
        tilts[a] * loss - default_tilt_cumulant(book, chances, tilts[a]);
    density +=
        ROW(draws->scratch, 1 + a)[i] * exp(fmin(exponent, LARGEST_EXPONENT));
  }
  draws->outputs[i] = credit_round(book, loss);
  draws->weight[i] = 1 / density;
}

static void draw(const sampler *self, block *draws) {
  const credit_factors *factors = self->state;
  const credit_book *book = factors->book;
  double *chances = ROW(draws->scratch, ROW_TILES),
         *scores = ROW(chances, default_tilt_rows(book, book->tiles));
  BLOCK_ROW(mixing);
  draw_factors(factors, draws, mixing);
  loss_keep_factor(draws, 0, mixing);
  for (int f = 0; f < book->factors; f++)
    loss_keep_factor(draws, 1 + f, ROW(draws->uniforms, ROW_MIXING + f));
  for (int i = 0; i < draws->count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, scores, ROW(draws->uniforms, ROW_MIXING), i);
    for (int tile = 0; tile < book->tiles; tile++) {
      OUTCOME_ROWS(steps);
      credit_step_scores(book, steps, credit_score_row(scores, tile, i),
                         mixing[i], tile);
      default_tilt_prepare(book, chances, steps, tile);
    }
    const credit_book drawn = credit_draw_amounts(
        book, draws->random, ROW(draws->uniforms, ROW_MIXING), i,
        ROW(scores, book->tiles * CREDIT_BATCH));
    draw_one(&drawn, &factors->modes, draws, i, chances);
  }
}

status two_step_sampler(sampler *out, arena *memory, sampler_request *request) {
  static const sampler_type type = {.draw = draw};
  credit_factors *factors = ARENA_NEW(memory, credit_factors, 1);
  TRY(arena_status(memory));
  TRY(credit_factors_build(factors, memory, request));
  const credit_book *book = factors->book;
  const credit_modes *modes = &factors->modes;
  *out = request_sampler(request, &type, factors);
  out->shape.dim = ROW_MIXING + max_int(book->factors, 1);
  out->shape.scratch_rows = ROW_TILES + default_tilt_rows(book, book->tiles) +
                            book->tiles * (CREDIT_BATCH + 1);
  out->work.cost +=
      draw_cost + tilt_cost * book->obligors * book->steps * modes->goals;
  const int wanted = strata_request_total(&request->wanted_strata) /
                     (request->wanted_strata.cells[0] > 0 ? 1 : CELL_THINNING);
  const int cells =
      max_int(method_stratifies(request) ? wanted : 0, modes->count);
  TRY(strata_allocate(&out->layout, memory, cells));
  for (int k = 0; k < modes->count; k++) {
    const int mode_cells =
        1 + (int)((cells - modes->count) * modes->items[k].density.share);
    const int mixing_cells = isinf(book->df)      ? 1
                             : book->factors == 0 ? mode_cells
                                                  : (int)sqrt(mode_cells);
    strata_add_grid(&out->layout, k, modes->items[k].density.share,
                    (axis){.cells = mode_cells / mixing_cells},
                    (axis){.cells = mixing_cells});
  }
  return STATUS_OK;
}
