/* A sum of multiples of other losses, each on some of the risk factors.
 *
 * Its assets are those of its summands, one after the other. A summand that
 * cannot be split counts as one asset. */

#include <math.h>

#include "loss/loss.h"
#include "numeric/rows.h"

typedef struct summand {
  loss_function loss;
  double multiplier;
  const int *factor; /* where each of its factors is among the model's */
  int first_asset;
} summand;

typedef struct composite {
  int count;
  summand *summands;
} composite;

static void add_summand(const summand *self, block *draws,
                        const double *factors, double *scratch) {
  for (int j = 0; j < self->loss.factors; j++)
    row_copy(ROW(scratch, j), ROW(factors, self->factor[j]), draws->count);
  BLOCK_ROW(losses);
  block alone = *draws;
  alone.outputs = losses;
  partition split;
  if (draws->split != NULL) {
    split = *draws->split;
    split.part_of += self->first_asset;
    split.multiplier *= self->multiplier;
    alone.split = &split;
  }
  self->loss.type->evaluate(&self->loss, &alone, scratch);
  row_add(draws->outputs, self->multiplier, losses, draws->count);
  if (self->loss.assets == 0)
    loss_add_part(&alone, 0, losses);
}

/* Loan books in a sum list the same obligors. Each starts from the same random
 * numbers, so that an obligor defaults in all of them at once. */
static void evaluate(const loss_function *self, block *draws, double *factors) {
  const composite *sum = self->state;
  const bool random = loss_is_random(self);
  stream start;
  if (random)
    start = *draws->random;
  row_fill(draws->outputs, 0, draws->count);
  for (int k = 0; k < sum->count; k++) {
    if (random)
      *draws->random = start;
    add_summand(sum->summands + k, draws, factors, ROW(factors, self->factors));
  }
  for (int i = 0; random && i < draws->count; i++)
    draws->outputs[i] = loss_round(self, draws->outputs[i]);
}

static status read_summand(summand *out, loss_function *sum, arena *memory,
                           const record *terms) {
  const int factors = record_length(terms, "factor");
  *out = (summand){{.factors = factors, .outputs = 1},
                   record_double(terms, "multiplier"),
                   record_ints(terms, "factor", factors, 0, sum->factors - 1),
                   sum->assets};
  const loss_function *loss = &out->loss;
  TRY(loss_build(&out->loss, memory, record_child(terms, "loss")));
  sum->assets += max_int(loss->assets, 1);
  sum->scratch_rows = max_int(sum->scratch_rows, factors + loss->scratch_rows);
  sum->work.cost += loss->work.cost;
  sum->work.main_thread |= loss->work.main_thread;
  /* The coarsest summand sets the resolution, which stays a power of ten. */
  const double resolution =
      loss->resolution / pow(10, ceil(log10(fabs(out->multiplier) + 1)));
  if (!loss_is_random(sum) || resolution < sum->resolution)
    sum->resolution = resolution;
  return STATUS_OK;
}

status composite_loss_build(loss_function *out, arena *memory,
                            const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  const record *list = record_child(terms, "summands");
  composite *sum = ARENA_NEW(memory, composite, 1);
  summand *summands = ARENA_NEW(memory, summand, list->length);
  TRY(arena_status(memory));
  *sum = (composite){(int)list->length, summands};
  out->type = &type;
  out->state = sum;
  for (int k = 0; k < sum->count; k++)
    TRY(read_summand(summands + k, out, memory,
                     (const record *)list->values + k));
  return STATUS_OK;
}
