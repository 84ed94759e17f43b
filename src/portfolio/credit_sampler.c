#include "portfolio/credit_sampler.h"

#include <math.h>

#include "numeric/normal.h"
#include "portfolio/credit_twist.h"

/* The rows of uniforms. The first moves up to stand before the other factors'.
 */
enum { ROW_ALONG, ROW_DIVISOR };
/* The rows of scratch: the factors' part of the mixture's density for plain
 * simulation and for each anchor, and then the tiles. */
enum { ROW_TILES = 1 + MOST_ANCHORS };

static void draw_factors(const credit_factors *factors, block *draws,
                         double *divisor) {
  const int count = draws->count, dim = factors->book.factors;
  const credit_mode *own = factors->modes.items + draws->group;
  double *normals = ROW(draws->uniforms, ROW_DIVISOR);
  row_copy(divisor, normals, count);
  row_copy(normals, ROW(draws->uniforms, ROW_ALONG), count);
  credit_divisors(factors, own, divisor, count);
  normal_rows(normals, dim, count);
  if (dim > 0)
    rows_turn(normals, own->direction, dim, count);
  for (int f = 0; f < dim; f++)
    row_affine(ROW(normals, f), own->spread, ROW(normals, f), own->shift[f],
               count);
  BLOCK_ROW(norm);
  rows_square_norm(norm, normals, dim, count);
  for (int a = 0; a <= factors->modes.anchors; a++)
    row_fill(ROW(draws->scratch, a), 0, count);
  for (int k = 0; k < factors->modes.count; k++) {
    const credit_mode *mode = factors->modes.items + k;
    BLOCK_ROW(exponent);
    credit_divisor_ratio(factors, mode, exponent, divisor, count);
    for (int f = 0; f < dim; f++)
      row_add(exponent, mode->shift[f], ROW(normals, f), count);
    /* A density is either shifted or wide. */
    row_add(exponent, (1 - pow(mode->spread, -2)) / 2, norm, count);
    row_add_exp(ROW(draws->scratch, 1 + mode->anchor), 1, exponent,
                -pow(mode->length, 2) / 2 - dim * log(mode->spread), count);
  }
}

static double draw_defaults(const credit_book *book, block *draws, int i,
                            const double *logits, double s) {
  double loss = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(chance);
    BLOCK_ROW(lost);
    credit_twist_chances(book, chance, logits, tile, s);
    stream_uniforms(draws->random, lost, count);
    row_where_less(lost, lost, chance, ROW(book->amount, tile), count);
    loss += row_sum(lost, count);
    for (int k = 0; draws->books != NULL && k < count; k++) {
      const int part = draws->books->part_of[tile * BLOCK_DRAWS + k];
      if (lost[k] > 0 && part >= 0)
        ROW(draws->parts, part)[i] += lost[k];
    }
  }
  return loss;
}

static void draw_one(const credit_factors *factors, block *draws, int i,
                     const double *logits) {
  const credit_book *book = &factors->book;
  const credit_modes *modes = &factors->modes;
  const int own = modes->items[draws->group].anchor;
  double twists[MOST_ANCHORS], plain = NAN;
  for (int a = 0; a < modes->anchors; a++)
    twists[a] = credit_twist_find(book, logits, modes->goal[a]);
  const double loss =
      draw_defaults(book, draws, i, logits, own < 0 ? 0 : twists[own]);
  double density = draws->scratch[i];
  for (int a = 0; a < modes->anchors; a++) {
    if (twists[a] > 0 && isnan(plain))
      plain = credit_twist_potential(book, logits, 0);
    const double exponent =
        twists[a] > 0 ? twists[a] * loss + plain -
                            credit_twist_potential(book, logits, twists[a])
                      : 0;
    density += ROW(draws->scratch, 1 + a)[i] * exp(fmin(exponent, 600));
  }
  draws->outputs[i] = credit_round(book, loss);
  draws->weight[i] = 1 / density;
}

static void draw(const sampler *self, block *draws) {
  const credit_factors *factors = self->state;
  const credit_book *book = &factors->book;
  double *logits = ROW(draws->scratch, ROW_TILES),
         *scores = ROW(logits, book->tiles);
  BLOCK_ROW(divisor);
  draw_factors(factors, draws, divisor);
  for (int i = 0; i < draws->count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, scores, ROW(draws->uniforms, ROW_DIVISOR),
                          divisor, i);
    for (int tile = 0; tile < book->tiles; tile++)
      table_row(ROW(logits, tile), &normal_logit,
                ROW(scores, tile * CREDIT_BATCH + i % CREDIT_BATCH),
                credit_tile_size(book, tile));
    draw_one(factors, draws, i, logits);
  }
}

status credit_sampler(sampler *out, arena *memory, credit_factors *factors,
                      const method *how) {
  const credit_book *book = &factors->book;
  const credit_modes *modes = &factors->modes;
  *out = (sampler){.state = factors,
                   .dim = ROW_DIVISOR + max_int(book->factors, 1),
                   .points = 1,
                   .outputs = 1,
                   .scratch_rows = ROW_TILES + book->tiles * (1 + CREDIT_BATCH),
                   .cost = 200 + book->obligors * (3 + 0.1 * book->factors +
                                                   8 * modes->anchors),
                   .draw = draw};
  const int cells = method_stratifies(how)
                        ? max_int(strata_wish_total(&how->wish) /
                                      (how->wish.cells[0] > 0 ? 1 : 3),
                                  modes->count)
                        : modes->count;
  TRY(strata_reserve(&out->layout, memory, cells));
  for (int k = 0; k < modes->count; k++) {
    const int own = 1 + (int)((cells - modes->count) * modes->items[k].share);
    const int by_divisor = isinf(book->df)      ? 1
                           : book->factors == 0 ? own
                                                : (int)sqrt(own);
    strata_add_grid(&out->layout, k, modes->items[k].share,
                    (axis){.cells = own / by_divisor},
                    (axis){.cells = by_divisor});
  }
  return STATUS_OK;
}
