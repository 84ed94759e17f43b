/* A function of the user's, with one output or several. */

#include "loss/loss.h"

enum { MOST_OUTPUTS = 2000 }; /* a thousand responses, and their conditions */

static void evaluate(const loss_function *self, block *draws, double *factors) {
  row_function user = *(const row_function *)self->state;
  user.excused = draws->excused;
  user.apply(&user, draws->outputs, factors, draws->count);
}

status custom_loss_build(loss_function *out, arena *memory,
                         const record *terms) {
  static const loss_type type = {.evaluate = evaluate};
  row_function *user = ARENA_NEW(memory, row_function, 1);
  TRY(arena_status(memory));
  out->type = &type;
  out->state = user;
  out->outputs = record_int(terms, "outputs", 1, MOST_OUTPUTS);
  out->work = (workload){USER_FUNCTION_COST, true};
  *user = record_function(terms, "evaluate", out->factors, out->outputs);
  return STATUS_OK;
}
