/* Normal risk factors: `loadings` times the normals, or else the normals
 * themselves. */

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
                      .normals = record_int(terms, "normals", 1, MOST_ASSETS)};
  out->factors = out->normals;
  if (record_find(terms, "loadings") != NULL) {
    matrix *loadings = ARENA_NEW(memory, matrix, 1);
    if (loadings == NULL)
      return STATUS_NO_MEMORY;
    out->factors = record_int(terms, "factors", 1, MOST_ASSETS);
    *loadings =
        (matrix){out->factors, out->normals, false,
                 (double *)record_doubles(terms, "loadings",
                                          (size_t)out->factors * out->normals)};
    out->linear = loadings;
    out->work.cost = MULTIPLY_COST * out->factors * out->normals;
  }
  return record_status(terms);
}
