#include "model/copula_model.h"

#include <math.h>
#include <string.h>

#include "model/archimedean.h"
#include "model/quantile_forms.h"
#include "numeric/normal.h"
#include "numeric/threads.h"

/* Nanoseconds for a look-up in a table, and the arithmetic around it; and for a
 * search among knots. */
static const double factor_cost = 7, search_cost = 40;
/* A user's function sees probabilities, which run out of digits near 1. So does
 * the transform behind a total of claims. */
static const double custom_depth = 18, custom_tolerance = 1e-7;
/* The second derivative of a semiparametric quantile jumps at its knots. */
static const double spline_tolerance = 2e-5;
/* Where a margin runs into its bound, relative accuracy is of no use. So an
 * error is negligible at this share of the range between two central logits. */
static const double negligible_share = 1e-12, bulk_logit = 2;

/* A table this far off could show in an error bar. */
static const double worst_table_error = 1e-6, worst_spline_error = 1e-3;

/* All assets' tables sample the same variates, so the logits that the first one
 * finds serve the others. A list of samples is known by its length and its end.
 */
enum { MOST_REMEMBERED = 8 };
typedef struct known_logits {
  int lists;
  struct {
    int count;
    double last, *logits;
  } list[MOST_REMEMBERED];
  arena *memory; /* NULL once no more may be added */
} known_logits;

static void find_logits(known_logits *known, const copula *joint, double *t,
                        int count) {
  const double last = t[count - 1];
  const size_t size = count * sizeof(double);
  for (int k = 0; k < known->lists; k++)
    if (known->list[k].count == count && known->list[k].last == last) {
      memcpy(t, known->list[k].logits, size);
      return;
    }
  copula_logits(joint, t, count);
  double *kept = known->memory != NULL && known->lists < MOST_REMEMBERED
                     ? ARENA_NEW(known->memory, double, count)
                     : NULL;
  if (kept == NULL)
    return;
  known->list[known->lists].count = count;
  known->list[known->lists].last = last;
  known->list[known->lists++].logits = memcpy(kept, t, size);
}

typedef struct composition {
  known_logits *known;
  const copula *joint;
  const margin *to; /* NULL to stop at the logit */
  const struct margin_stress *stress;
  margin unstressed; /* the law of the variate before a stress */
} composition;

static status evaluate_map(const void *data, double *t, int count) {
  const composition *map = data;
  const struct margin_stress *stress = map->stress;
  for (int i = 0; stress->df > 0 && i < count; i++)
    t[i] = stress->shift + stress->scale * t[i];
  if (stress->df > 0)
    margin_logits(&map->unstressed, t, count);
  else
    find_logits(map->known, map->joint, t, count);
  if (map->to != NULL)
    margin_quantiles(map->to, t, count);
  return STATUS_OK;
}

static bool is_constant(const margin_spec *spec) {
  return spec->stress.df > 0 && spec->stress.scale == 0;
}

static bool same_margin(const margin_spec *a, const margin_spec *b) {
  for (int k = 0; k < MARGIN_MAX_PARAMETERS; k++)
    if (a->parameters[k] != b->parameters[k])
      return false;
  return a->family == b->family && a->values == b->values &&
         a->custom.data == b->custom.data && a->stress.df + b->stress.df == 0;
}

static status build_margin(copula_model *factors, arena *memory,
                           known_logits *known, int asset) {
  const margin_spec *spec = factors->specs + asset;
  if (is_constant(spec))
    return table_constant(factors->maps + asset, memory, spec->stress.shift);
  const copula *joint = &factors->joint;
  const double depth =
      spec->stress.df > 0 ? MARGIN_STRESSED_DEPTH : MARGIN_SPARE_DEPTH;
  const bool custom = spec->family == MARGIN_CUSTOM,
             shallow = custom || spec->family == MARGIN_TABULATED,
             spline = spec->knots > 0 && !spec->rough;
  margin target;
  composition map = {known, joint, spec->rough ? NULL : &target,
                     .stress = &spec->stress};
  table_source source = {
      .evaluate = evaluate_map,
      .data = &map,
      .core = copula_span(joint, shallow ? custom_depth : MARGIN_CORE_DEPTH),
      .range = copula_span(joint, MARGIN_FULL_DEPTH),
      .lax = spec->family >= MARGIN_SEMIPARAMETRIC || spec->stress.df > 0,
      .tolerance = custom ? custom_tolerance : spline * spline_tolerance};

  /* This stays empty for a user's function, which need not return. */
  arena scratch = {0};
  if (spec->stress.df > 0)
    TRY(margin_student(&map.unstressed, memory, spec->stress.df, depth));
  status result = margin_build(&target, &scratch, spec, depth);
  if (result == STATUS_OK) {
    const span bulk = margin_span(&target, bulk_logit);
    source.negligible =
        spec->rough ? 0 : negligible_share * (bulk.highest - bulk.lowest);
    result =
        table_build(factors->maps + asset, custom ? memory : &scratch, &source);
  }
  if (result == STATUS_OK && !custom)
    result = table_keep(factors->maps + asset, memory);
  arena_release(&scratch);
  return result;
}

static const double table_cost = 2.5e5; /* nanoseconds */
enum { MARGIN_BATCH = 32 };             /* between chances to interrupt */

typedef struct margin_batch {
  copula_model *factors;
  known_logits *known;
  int first;
  arena memory[MARGIN_BATCH];
  status outcome[MARGIN_BATCH];
} margin_batch;

static bool repeats(const copula_model *factors, int asset) {
  return asset > 0 &&
         same_margin(factors->specs + asset, factors->specs + asset - 1);
}

static void build_in_batch(void *data, int index, int thread) {
  (void)thread;
  margin_batch *batch = data;
  const int asset = batch->first + index;
  if (!repeats(batch->factors, asset) &&
      batch->factors->specs[asset].family != MARGIN_CUSTOM)
    batch->outcome[index] = build_margin(batch->factors, batch->memory + index,
                                         batch->known, asset);
}

/* A user's function is for the main thread. */
static status build_margins(copula_model *factors, arena *memory) {
  const int dim = factors->joint.dim;
  known_logits known = {.memory = memory};
  TRY(build_margin(factors, memory, &known, 0));
  known.memory = NULL;
  for (int first = 1; first < dim; first += MARGIN_BATCH) {
    const int count = min_int(MARGIN_BATCH, dim - first);
    margin_batch batch = {factors, &known, .first = first};
    threads_run(threads_worth(memory->threads, count * table_cost), count,
                build_in_batch, &batch);
    for (int k = 0; k < count; k++)
      arena_merge(memory, batch.memory + k);
    for (int j = first; j < first + count; j++) {
      TRY(batch.outcome[j - first]);
      if (repeats(factors, j))
        factors->maps[j] = factors->maps[j - 1];
      else if (factors->specs[j].family == MARGIN_CUSTOM)
        TRY(build_margin(factors, memory, &known, j));
    }
    memory->check_in();
  }
  return STATUS_OK;
}

/* From one day of a backtest to the next, the margins only move and scale. */
static status reuse_margins(copula_model *factors, arena *memory,
                            const record *kept) {
  const int dim = factors->joint.dim;
  const record *tables = record_child(kept, "tables");
  const double *location = record_doubles(kept, "location", dim),
               *scale = record_doubles(kept, "scale", dim);
  TRY(record_status(kept));
  factors->moved = true;
  for (int j = 0; j < dim; j++) {
    const record *packed = (const record *)tables->values + j;
    if (tables->length != (size_t)dim || packed->type != FIELD_DOUBLES ||
        (factors->specs[j].rough && (location[j] != 0 || scale[j] != 1)))
      return STATUS_INVALID;
    TRY(table_unpack(factors->maps + j, memory, packed->values, packed->length,
                     location[j], scale[j]));
  }
  return STATUS_OK;
}

void copula_model_factor(const copula_model *factors, double *out, int asset,
                         const double *variates, int count) {
  const margin_spec *spec = factors->specs + asset;
  table_row(out, factors->maps + asset, variates, count);
  if (spec->rough)
    margin_form_quantiles(spec, out, count);
  /* A table's error must not carry a uniform past its ends. */
  for (int i = 0; spec->family == MARGIN_UNIFORM && i < count; i++)
    out[i] = clamp(out[i], TINY, BELOW_ONE);
}

/* Given other factors, the x are a radius times a uniform point of the simplex.
 * That comes to exponentials over their own sum divided by the radius. */
static void given_mixing(const copula_model *factors, double *mixing,
                         double *spare, const double *normals, int count) {
  row_fill(mixing, 0, count);
  for (int j = 0; j < factors->joint.dim; j++) {
    table_row(spare, &normal_log_exponential, ROW(normals, 1 + j), count);
    row_add_exp(mixing, 1, spare, 0, count);
  }
  row_log(mixing, mixing, count);
  table_row(spare, &factors->log_multiplier, normals, count);
  row_add(mixing, -1, spare, count);
}

/* The mixing variable, if there is one, comes from the first normal. The t
 * copula's variates are normals over S, and Marshall and Olkin's x are
 * exponentials over the frailty. */
static void map(const risk_model *self, double *out, const double *normals,
                int count) {
  const copula_model *factors = self->state;
  const copula *joint = &factors->joint;
  const double *own = ROW(normals, self->normals - joint->dim);
  BLOCK_ROW(mixing);
  if (factors->transform.apply != NULL) {
    factors->transform.apply(&factors->transform, out, normals, count);
    own = normals;
  } else if (joint->given > 0) {
    given_mixing(factors, mixing, out, normals, count);
  } else if (joint->archimedean)
    frailty_of_normals(&factors->mixing, mixing, normals, count);
  else
    copula_correlate(joint, out, own, count);
  if (!joint->archimedean && own != normals) {
    table_row(mixing, &factors->log_multiplier, normals, count);
    row_exp(mixing, mixing, count);
  }
  for (int j = 0; j < joint->dim; j++) {
    double *x = ROW(out, j);
    if (joint->archimedean) {
      table_row(x, &normal_log_exponential, ROW(own, j), count);
      row_add(x, -1, mixing, count);
    } else if (own != normals) {
      row_multiply(x, x, mixing, count);
    }
    copula_model_factor(factors, x, j, x, count);
  }
}

static status prepare(const risk_model *self, arena *memory) {
  copula_model *factors = self->state;
  const copula *joint = &factors->joint;
  if (joint->given > 0)
    return archimedean_given_radius(&factors->log_multiplier, memory,
                                    &joint->psi, joint->dim, joint->given,
                                    joint->log_given_sum);
  if (joint->archimedean)
    return frailty_build(&factors->mixing, memory, &joint->psi);
  return copula_multiplier_table(&factors->log_multiplier, memory, joint->df);
}

status copula_model_given(risk_model *out, arena *memory,
                          const risk_model *model, const double *logits,
                          int count) {
  copula_model *factors = ARENA_NEW(memory, copula_model, 1);
  TRY(arena_status(memory));
  if (model->type->map == map)
    *factors = *(const copula_model *)model->state;
  if (factors->joint.given != count)
    return STATUS_INVALID;
  copula_condition(&factors->joint, logits, count);
  *out = *model;
  out->state = factors;
  return prepare(out, memory);
}

status copula_model_build(risk_model *out, arena *memory, const record *terms) {
  static const model_type type = {.map = map, .prepare = prepare};
  const copula_spec spec = copula_read(record_child(terms, "copula"));
  const record *margins = record_child(terms, "margins");
  TRY(record_status(terms));
  if (margins->length != (size_t)spec.dim)
    return STATUS_INVALID;
  copula_model *factors = ARENA_NEW(memory, copula_model, 1);
  margin_spec *specs = ARENA_NEW(memory, margin_spec, spec.dim);
  table *maps = ARENA_NEW(memory, table, spec.dim);
  const char **rough_tables = ARENA_NEW(memory, const char *, spec.dim);
  TRY(arena_status(memory));
  *factors = (copula_model){.specs = specs, .maps = maps};
  TRY(copula_build(&factors->joint, memory, &spec));
  *out = (risk_model){
      .type = &type,
      .state = factors,
      .normals = spec.dim + (spec.archimedean || isfinite(factors->joint.df)),
      .factors = spec.dim,
      .rough_tables = rough_tables,
      .work.cost =
          spec.dim * factor_cost + matrix_cost(&factors->joint.factor)};
  if (spec.custom) {
    const record *own = record_child(terms, "copula");
    out->normals = record_int(own, "inputs", spec.dim, MOST_DENSE);
    factors->transform =
        record_function(own, "at_normals", out->normals, spec.dim);
    out->work = (workload){out->work.cost + USER_FUNCTION_COST, true};
  } else if (spec.given == 0) {
    *(spec.archimedean ? &out->archimedean : &out->elliptical) = factors;
  }
  for (int j = 0; j < spec.dim; j++)
    specs[j] = margin_read((const record *)margins->values + j);
  TRY(record_status(terms));
  const record *kept = record_find(terms, "kept");
  TRY(kept != NULL ? reuse_margins(factors, memory, kept)
                   : build_margins(factors, memory));
  for (int j = 0; j < spec.dim; j++) {
    const record *own = (const record *)margins->values + j;
    if (maps[j].error >
        (specs[j].knots > 0 ? worst_spline_error : worst_table_error))
      rough_tables[j] = own->name;
    const bool calls = specs[j].rough && specs[j].family == MARGIN_CUSTOM;
    out->jumps |= specs[j].rough;
    out->work.main_thread |= calls;
    out->work.cost += calls ? USER_FUNCTION_COST : specs[j].rough * search_cost;
  }
  return STATUS_OK;
}
