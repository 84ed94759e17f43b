#include "loss/loss.h"

#include "numeric/rows.h"

#define NAME(name) #name,
#define BUILDER(name) name##_loss_build,

static status read_approximation(loss_function *out, arena *memory,
                                 const record *terms) {
  const int dim = record_length(terms, "linear");
  delta_gamma *near = ARENA_NEW(memory, delta_gamma, 1);
  TRY(arena_status(memory));
  *near = (delta_gamma){record_double(terms, "constant"),
                        {dim, (double *)record_doubles(terms, "linear", dim),
                         (double *)record_doubles(terms, "curvature", dim)},
                        record_flag(terms, "exact")};
  out->approximation = near;
  return STATUS_OK;
}

status loss_build(loss_function *out, arena *memory, const record *terms) {
  static const char *const names[] = {EACH_LOSS(NAME) NULL};
  static loss_builder *const builders[] = {EACH_LOSS(BUILDER)};
  const int kind = record_choice(terms, "kind", names);
  if (record_find(terms, "approximation") != NULL)
    TRY(read_approximation(out, memory, record_child(terms, "approximation")));
  TRY(record_status(terms));
  TRY(builders[kind](out, memory, terms));
  return record_status(terms);
}

void loss_keep_factor(block *draws, int factor, const double *x) {
  if (draws->factors != NULL)
    row_copy(ROW(draws->factors, factor), x, draws->count);
}

void loss_evaluate(const loss_function *self, block *draws, double *factors) {
  for (int j = 0; j < self->factors; j++)
    loss_keep_factor(draws, j, ROW(factors, j));
  self->type->evaluate(self, draws, factors);
}

void loss_add_part(block *draws, int asset, const double *loss) {
  const partition *split = draws->split;
  if (split != NULL && split->part_of[asset] >= 0)
    row_add(ROW(draws->parts, split->part_of[asset]), split->multiplier, loss,
            draws->count);
}

void loss_add_asset(block *draws, int asset, const double *loss) {
  row_add(draws->outputs, 1, loss, draws->count);
  loss_add_part(draws, asset, loss);
}
