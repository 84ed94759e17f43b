/* A function of the user's, with one output, several, or parts that add up. */

#include "loss/loss.h"
#include "numeric/rows.h"

enum { MOST_OUTPUTS = 2000 }; /* a thousand responses, and their conditions */

typedef struct user_loss {
  row_function function;
  /* NULL without parts. One set will do, as only the main thread calls it. */
  double *parts;
} user_loss;

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const user_loss *own = self->state;
  row_function user = own->function;
  user.excused = draws->excused;
  user.apply(&user, own->parts == NULL ? draws->outputs : own->parts, factors,
             draws->count);
  if (own->parts != NULL)
    row_fill(draws->outputs, 0, draws->count);
  for (int k = 0; own->parts != NULL && k < self->assets; k++)
    loss_add_asset(draws, k, ROW(own->parts, k));
}

status custom_loss_build(loss_function *out, arena *memory,
                         const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  user_loss *own = ARENA_NEW(memory, user_loss, 1);
  TRY(arena_status(memory));
  out->type = &type;
  out->state = own;
  out->outputs = record_int(terms, "outputs", 1, MOST_OUTPUTS);
  out->work = (workload){USER_FUNCTION_COST, true};
  if (record_find(terms, "parts") != NULL) {
    out->assets = record_int(terms, "parts", 1, MOST_OUTPUTS);
    own->parts = rows_new(memory, out->assets);
  }
  own->function = record_function(terms, "evaluate", out->factors,
                                  max_int(out->outputs, out->assets));
  return arena_status(memory);
}
