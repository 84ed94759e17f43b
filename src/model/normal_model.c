/* Normal risk factors: the normals, times `loadings` if those are given. */

#include "model/model.h"

static void map(const risk_model *self, double *factors, const double *normals,
                int count) {
  if (self->linear != NULL)
    rows_transform(factors, self->linear, normals, count);
  for (int j = 0; self->linear == NULL && j < self->factors; j++)
    row_copy(ROW(factors, j), ROW(normals, j), count);
}

status normal_model_build(risk_model *out, arena *memory, const record *terms) {
  static const model_type type = {.map = map};
  *out = (risk_model){.type = &type,
                      .normals = record_int(terms, "normals", 1, MOST_DENSE)};
  out->factors = out->normals;
  if (record_find(terms, "loadings") != NULL) {
    matrix *loadings = ARENA_NEW(memory, matrix, 1);
    TRY(arena_status(memory));
    out->factors = record_int(terms, "factors", 1, MOST_DENSE);
    const size_t size = (size_t)out->factors * out->normals;
    double *values = (double *)record_doubles(terms, "loadings", size);
    *loadings = (matrix){out->factors, out->normals, false, .values = values};
    out->linear = loadings;
    out->work.cost = MULTIPLY_COST * out->factors * out->normals;
  }
  return record_status(terms);
}
