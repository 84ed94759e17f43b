#include "model/model.h"

#include <math.h>

/* A user's function sees probabilities, which run out of digits near 1. */
static const double custom_depth = 18, custom_tolerance = 1e-7;
/* The second derivative of a semiparametric quantile jumps at its knots. */
static const double spline_tolerance = 2e-5;

status model_build(model *out, arena *memory, const copula_spec *joint,
                   const margin_spec *specs) {
  TRY(copula_build(&out->joint, memory, joint));
  out->specs = specs;
  out->maps = ARENA_NEW(memory, table, joint->dim);
  return out->maps == NULL ? STATUS_NO_MEMORY : STATUS_OK;
}

typedef struct composition {
  const copula *joint;
  const margin *to; /* NULL to stop at the logit */
} composition;

static status evaluate_map(const void *data, double *t, int count) {
  const composition *map = data;
  copula_logits(map->joint, t, count);
  if (map->to != NULL)
    margin_quantiles(map->to, t, count);
  return STATUS_OK;
}

static bool same_margin(const margin_spec *a, const margin_spec *b) {
  for (int k = 0; k < MARGIN_MAX_PARAMETERS; k++)
    if (a->parameters[k] != b->parameters[k])
      return false;
  return a->family == b->family && a->values == b->values &&
         a->custom.data == b->custom.data;
}

status model_build_margin(model *factors, arena *memory, int asset) {
  const margin_spec *spec = factors->specs + asset;
  if (asset > 0 && same_margin(spec, spec - 1)) {
    factors->maps[asset] = factors->maps[asset - 1];
    return STATUS_OK;
  }
  const copula *joint = &factors->joint;
  const bool custom = spec->family == MARGIN_CUSTOM;
  margin target;
  const composition map = {.joint = joint, .to = spec->rough ? NULL : &target};
  table_source source = {
      .evaluate = evaluate_map,
      .data = &map,
      .core = copula_span(joint, custom ? custom_depth : MARGIN_CORE_DEPTH),
      .reach = copula_span(joint, MARGIN_FULL_DEPTH),
      .lax = spec->family >= MARGIN_SEMIPARAMETRIC,
      .tolerance = custom            ? custom_tolerance
                   : spec->knots > 0 ? spline_tolerance
                                     : 0};
  factors->calls |= spec->rough;
  /* This stays empty for a user's function, which need not return. */
  arena scratch = {0};
  status result = margin_build(&target, &scratch, spec, MARGIN_SPARE_DEPTH);
  if (result == STATUS_OK) {
    /* Where a margin runs into its bound, relative accuracy is of no use. */
    const span bulk = margin_span(&target, 2);
    source.negligible = spec->rough ? 0 : 1e-12 * (bulk.highest - bulk.lowest);
    result = table_build(factors->maps + asset, memory, &source);
  }
  arena_release(&scratch);
  return result;
}

void model_map(const model *factors, double *out, int asset,
               const double *variates, int count) {
  const margin_spec *spec = factors->specs + asset;
  table_row(out, factors->maps + asset, variates, count);
  if (spec->rough)
    spec->custom.apply(spec->custom.data, out, out, count);
  /* A table's error must not carry a uniform past its ends. */
  for (int i = 0; spec->family == MARGIN_UNIFORM && i < count; i++)
    out[i] = clamp(out[i], 1e-300, 1 - 0x1p-53);
}
