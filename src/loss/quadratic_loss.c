/* A loss by its sensitivities: -(drift + delta' X + X' gamma X / 2). An asset
 * has its delta's term, half of each cross gamma, and a part of the drift. */

#include "loss/loss.h"
#include "numeric/rows.h"

typedef struct sensitivities {
  double drift;
  const double *delta;
  matrix gamma;
} sensitivities;

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const sensitivities *book = self->state;
  const int count = draws->count;
  double *slopes = ROW(factors, self->factors);
  rows_transform(slopes, &book->gamma, factors, count);
  row_fill(draws->outputs, 0, count);
  for (int j = 0; j < self->factors; j++) {
    BLOCK_ROW(own);
    row_affine(ROW(slopes, j), -0.5, ROW(slopes, j), -book->delta[j], count);
    row_fill(own, -book->drift / self->factors, count);
    row_add_product(own, ROW(slopes, j), ROW(factors, j), count);
    loss_add_asset(draws, j, own);
  }
}

status quadratic_loss_build(loss_function *out, arena *memory,
                            const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  const int assets = out->assets = out->scratch_rows = out->factors;
  sensitivities *book = ARENA_NEW(memory, sensitivities, 1);
  TRY(arena_status(memory));
  book->drift = record_double(terms, "drift");
  book->delta = record_doubles(terms, "delta", assets);
  const double *gamma = record_doubles(terms, "gamma", (size_t)assets * assets);
  book->gamma = (matrix){assets, assets, false, .values = (double *)gamma};
  out->type = &type;
  out->state = book;
  out->is_quadratic = true;
  out->work.cost = MULTIPLY_COST * assets * assets;
  return STATUS_OK;
}
