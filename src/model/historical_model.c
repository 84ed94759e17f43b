/* Equally likely rows of risk factors. One normal picks the row. */

#include <gsl/gsl_cdf.h>
#include <limits.h>

#include "model/model.h"

static void map(const risk_model *self, double *factors, const double *normals,
                int count) {
  const matrix *moves = self->state;
  for (int i = 0; i < count; i++) {
    const int row = min_int(
        (int)(gsl_cdf_ugaussian_P(normals[i]) * moves->rows), moves->rows - 1);
    for (int j = 0; j < moves->columns; j++)
      ROW(factors, j)[i] = moves->values[(size_t)row * moves->columns + j];
  }
}

status historical_model_build(risk_model *out, arena *memory,
                              const record *terms) {
  static const model_type type = {.map = map};
  static const double pick_cost = 20; /* nanoseconds */
  matrix *moves = ARENA_NEW(memory, matrix, 1);
  TRY(arena_status(memory));
  moves->rows = record_int(terms, "rows", 1, INT_MAX);
  moves->columns = record_int(terms, "factors", 1, MOST_ASSETS);
  moves->values = (double *)record_doubles(
      terms, "moves", (size_t)moves->rows * moves->columns);
  *out = (risk_model){.type = &type,
                      .state = moves,
                      .normals = 1,
                      .factors = moves->columns,
                      .work.cost = pick_cost + moves->columns,
                      .jumps = true};
  return record_status(terms);
}
