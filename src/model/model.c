#include "model/model.h"

#include <math.h>

status model_build(model *out, arena *memory, const copula_spec *spec) {
  TRY(copula_build(&out->joint, memory, spec));
  out->maps = ARENA_NEW(memory, table, spec->dim);
  return out->maps == NULL ? STATUS_NO_MEMORY : STATUS_OK;
}

typedef struct composition {
  const margin *from, *to;
} composition;

static status evaluate_map(const void *data, double *t, int count) {
  const composition *map = data;
  margin_logits(map->from, t, count);
  margin_quantiles(map->to, t, count);
  return STATUS_OK;
}

static bool same_margin(const margin_spec *a, const margin_spec *b) {
  for (int k = 0; k < MARGIN_MAX_PARAMETERS; k++)
    if (a->parameters[k] != b->parameters[k])
      return false;
  return a->family == b->family;
}

status model_set_margin(model *factors, arena *memory, const margin_spec *specs,
                        int asset) {
  if (asset > 0 && same_margin(specs + asset, specs + asset - 1)) {
    factors->maps[asset] = factors->maps[asset - 1];
    return STATUS_OK;
  }
  const copula *joint = &factors->joint;
  margin target;
  const composition map = {.from = &joint->variate, .to = &target};
  const table_source source = {.evaluate = evaluate_map,
                               .data = &map,
                               .core = joint->core,
                               .reach = joint->reach};
  arena scratch = {0};
  status result =
      margin_build(&target, &scratch, specs + asset, MARGIN_SPARE_DEPTH);
  if (result == STATUS_OK)
    result = table_build(factors->maps + asset, memory, &source);
  arena_release(&scratch);
  return result;
}

void model_map(const model *factors, double *out, int asset,
               const double *variates, int count) {
  table_row(out, factors->maps + asset, variates, count);
}

void model_draw(const model *factors, double *out, double *uniforms,
                int count) {
  copula_draw(&factors->joint, out, uniforms, count);
  for (int j = 0; j < factors->joint.dim; j++)
    table_row(ROW(out, j), factors->maps + j, ROW(out, j), count);
}
