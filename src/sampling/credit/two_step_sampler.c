/* Glasserman and Li's two steps: the factors' mean is shifted to a mode, and
 * given them the defaults are tilted. Strata cut along the shift. Random
 * amounts are drawn between the two, so that the tilt knows them. */

#include <math.h>

#include "numeric/normal.h"
#include "sampling/credit/default_tilting.h"
#include "sampling/credit/mean_shift.h"

/* Nanoseconds for a draw, and for each obligor under each tilt. */
static const double draw_cost = 200, tilt_cost = 8;
enum { CELL_THINNING = 3 }; /* strata leave the idiosyncratic risk untouched */
/* The rows of uniforms. The first moves up to join the other factors'. */
enum { ROW_ALONG, ROW_DIVISOR };
/* The rows of scratch: the factors' part of the mixture's density for plain
 * simulation and for each tuning target, and then the tiles. */
enum { ROW_TILES = 1 + MOST_TUNING_TARGETS };

static void draw_factors(const credit_factors *factors, block *draws,
                         double *divisor) {
  const int count = draws->count, dim = factors->book->factors;
  const credit_mode *own = factors->modes.items + draws->group;
  double *normals = ROW(draws->uniforms, ROW_DIVISOR);
  row_copy(divisor, normals, count);
  row_copy(normals, ROW(draws->uniforms, ROW_ALONG), count);
  credit_divisors(factors, own, divisor, count);
  normal_rows(normals, dim, count);
  if (dim > 0)
    rows_turn(normals, own->density.direction, dim, count);
  component_move(&own->density, normals, dim, count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  for (int a = 0; a <= factors->modes.goals; a++)
    row_fill(ROW(draws->scratch, a), 0, count);
  const mixture_draws at = {dim, count, norm, factors->book->df, divisor};
  for (int k = 0; k < factors->modes.count; k++) {
    const credit_mode *mode = factors->modes.items + k;
    BLOCK_ROW(along);
    rows_project(along, mode->density.direction, normals, dim, count);
    mixture_add(ROW(draws->scratch, 1 + mode->goal_index), &mode->density, &at,
                along);
  }
}

static double draw_defaults(const credit_book *book, block *draws, int i,
                            const double *logits, double s) {
  double loss = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    BLOCK_ROW(chance);
    default_tilt_chances(book, chance, logits, tile, s);
    loss += credit_draw_defaults(book, draws, i, tile, chance);
  }
  return loss;
}

static void draw_one(const credit_book *book, const credit_modes *modes,
                     block *draws, int i, const double *logits) {
  const int own = modes->items[draws->group].goal_index;
  double tilts[MOST_TUNING_TARGETS], plain = NAN;
  for (int a = 0; a < modes->goals; a++)
    tilts[a] = default_tilt_find(book, logits, modes->goal[a]);
  const double loss =
      draw_defaults(book, draws, i, logits, own < 0 ? 0 : tilts[own]);
  double density = draws->scratch[i];
  for (int a = 0; a < modes->goals; a++) {
    if (tilts[a] > 0 && isnan(plain))
      plain = default_tilt_potential(book, logits, 0);
    const double s = tilts[a];
    const double exponent =
        s > 0 ? s * loss + plain - default_tilt_potential(book, logits, s) : 0;
    density +=
        ROW(draws->scratch, 1 + a)[i] * exp(fmin(exponent, LARGEST_EXPONENT));
  }
  draws->outputs[i] = credit_round(book, loss);
  draws->weight[i] = 1 / density;
}

static void draw(const sampler *self, block *draws) {
  const credit_factors *factors = self->state;
  const credit_book *book = factors->book;
  double *logits = ROW(draws->scratch, ROW_TILES),
         *scores = ROW(logits, book->tiles);
  BLOCK_ROW(divisor);
  draw_factors(factors, draws, divisor);
  loss_keep_factor(draws, 0, divisor);
  for (int f = 0; f < book->factors; f++)
    loss_keep_factor(draws, 1 + f, ROW(draws->uniforms, ROW_DIVISOR + f));
  for (int i = 0; i < draws->count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, scores, ROW(draws->uniforms, ROW_DIVISOR),
                          divisor, i);
    for (int tile = 0; tile < book->tiles; tile++)
      table_row(ROW(logits, tile), &normal_logit,
                credit_score_row(scores, tile, i),
                credit_tile_size(book, tile));
    const credit_book drawn = credit_draw_amounts(
        book, draws->random, ROW(draws->uniforms, ROW_DIVISOR), i,
        ROW(scores, book->tiles * CREDIT_BATCH));
    draw_one(&drawn, &factors->modes, draws, i, logits);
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
  out->shape.dim = ROW_DIVISOR + max_int(book->factors, 1);
  out->shape.scratch_rows = ROW_TILES + book->tiles * (2 + CREDIT_BATCH);
  out->work.cost += draw_cost + tilt_cost * book->obligors * modes->goals;
  const int wanted = strata_request_total(&request->wanted_strata) /
                     (request->wanted_strata.cells[0] > 0 ? 1 : CELL_THINNING);
  const int cells =
      max_int(method_stratifies(request) ? wanted : 0, modes->count);
  TRY(strata_allocate(&out->layout, memory, cells));
  for (int k = 0; k < modes->count; k++) {
    const int own =
        1 + (int)((cells - modes->count) * modes->items[k].density.share);
    const int by_divisor = isinf(book->df)      ? 1
                           : book->factors == 0 ? own
                                                : (int)sqrt(own);
    strata_add_grid(&out->layout, k, modes->items[k].density.share,
                    (axis){.cells = own / by_divisor},
                    (axis){.cells = by_divisor});
  }
  return STATUS_OK;
}
