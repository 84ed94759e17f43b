#include "bridge/model.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/callback.h"
#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/archimedean.h"
#include "numeric/stream.h"

enum { MOST_ASSETS = 1000 };

/* A table this far off could show in an error bar. */
static const double worst_table_error = 1e-6;

margin_spec read_margin(SEXP object, arena *memory) {
  static const char *const families[] = {
      "normal",         "t",       "gh",     "gamma", "lognormal", "pareto",
      "semiparametric", "uniform", "custom", NULL};
  static const int sizes[] = {2, 3, 5, 2, 2, 2, 7, 0, 0};
  margin_spec spec = {
      .family = (margin_family)list_choice(object, "family", families)};
  const double *values = list_doubles(object, "parameters", sizes[spec.family]);
  for (int k = 0; k < sizes[spec.family]; k++)
    spec.parameters[k] = values[k];
  if (spec.family == MARGIN_SEMIPARAMETRIC) {
    spec.knots = as_length(list_get(object, "values"), "values");
    spec.values = list_doubles(object, "values", spec.knots);
    spec.slopes = list_doubles(object, "slopes", spec.knots);
  } else if (spec.family == MARGIN_CUSTOM) {
    spec.custom = read_callback(list_get(object, "at_logits"), memory, 1, 1);
    spec.rough = list_flag(object, "rough");
  }
  return spec;
}

copula_spec read_copula(SEXP object) {
  enum { INDEPENDENT, NORMAL, STUDENT, ARCHIMEDEAN };
  static const char *const families[] = {"independent", "normal",  "t",
                                         "gumbel",      "clayton", "frank",
                                         "joe",         "amh",     NULL};
  const int family = list_choice(object, "family", families);
  SEXP parameters = list_get(object, "parameters");
  copula_spec spec = {.dim = list_int(object, "dim", 1, MOST_ASSETS),
                      .df = INFINITY,
                      .archimedean = family >= ARCHIMEDEAN};
  if (spec.archimedean) {
    spec.family = (generator_family)(family - ARCHIMEDEAN);
    spec.theta = list_double(parameters, "theta");
    spec.survival = list_flag(parameters, "survival");
    return spec;
  }
  if (family != INDEPENDENT)
    spec.correlation =
        list_doubles(parameters, "corr", (R_xlen_t)spec.dim * spec.dim);
  if (family == STUDENT)
    spec.df = list_double(parameters, "df");
  return spec;
}

model *read_model(SEXP object, arena *memory) {
  const copula_spec joint = read_copula(list_get(object, "copula"));
  SEXP margins = list_get(object, "margins");
  if (TYPEOF(margins) != VECSXP || XLENGTH(margins) != joint.dim)
    call_fail("damaged", "margins");
  model *factors = ARENA_NEW(memory, model, 1);
  margin_spec *specs = ARENA_NEW(memory, margin_spec, joint.dim);
  call_check_memory(memory);
  call_check(model_build(factors, memory, &joint, specs));
  for (int j = 0; j < joint.dim; j++) {
    SEXP own = VECTOR_ELT(margins, j);
    specs[j] = j > 0 && own == VECTOR_ELT(margins, j - 1)
                   ? specs[j - 1]
                   : read_margin(own, memory);
    call_check(model_build_margin(factors, memory, j));
    if (factors->maps[j].error >
        worst_table_error * (specs[j].knots > 0 ? 1000 : 1))
      call_r("warn_rough_table", object, Rf_ScalarInteger(j + 1));
    R_CheckUserInterrupt();
  }
  return factors;
}

static SEXP quantile_body(arena *memory, const SEXP *args) {
  const margin_spec spec = read_margin(args[0], memory);
  const int count = as_length(args[1], "probs");
  const double *p = as_doubles(args[1], count, "probs");
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  double *x = REAL(result), depth = MARGIN_CORE_DEPTH;
  for (int i = 0; i < count; i++) {
    x[i] = log(p[i]) - log1p(-p[i]);
    if (isfinite(x[i]))
      depth = fmax(depth, fabs(x[i]));
  }
  margin distribution;
  call_check(margin_build(&distribution, memory, &spec, depth));
  margin_quantiles(&distribution, x, count);
  for (int i = 0; i < count; i++)
    if (p[i] == 0 || p[i] == 1)
      x[i] = spec.knots > 0 ? x[i] : p[i] == 0 ? -INFINITY : INFINITY;
  UNPROTECT(1);
  return result;
}

SEXP bridge_margin_quantile(SEXP distribution, SEXP probabilities) {
  return call_guarded(quantile_body, (SEXP[]){distribution, probabilities});
}

static SEXP map_body(arena *memory, const SEXP *args) {
  const model *factors = read_model(args[0], memory);
  const int count = as_length(args[1], "variates");
  SEXP result = Rf_allocMatrix(REALSXP, count, factors->joint.dim);
  double *x = REAL(result);
  for (int j = 0; j < factors->joint.dim; j++)
    for (int i = 0; i < count; i++)
      *x++ = table_at(factors->maps + j, REAL(args[1])[i]);
  return result;
}

/* Each asset's table at the same variates, so that tests can check them. */
SEXP bridge_factor_map(SEXP object, SEXP variates) {
  return call_guarded(map_body, (SEXP[]){object, variates});
}

static SEXP simulate_body(arena *memory, const SEXP *args) {
  const model *factors = read_model(args[0], memory);
  const int dim = factors->joint.dim;
  const int total = list_int(args[1], "nsim", 0, INT_MAX - BLOCK_DRAWS);
  double *uniforms = rows_new(memory, dim + 1), *rows = rows_new(memory, dim);
  call_check_memory(memory);
  const bool inverts =
      list_flag(args[1], "invert") && factors->joint.archimedean;
  copula_source source;
  if (!inverts)
    call_check(copula_source_build(&source, memory, &factors->joint));
  stream random;
  stream_open(&random, list_key(args[1]));
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, total, dim));
  for (int done = 0; done < total; done += BLOCK_DRAWS) {
    const int count = min_int(BLOCK_DRAWS, total - done);
    for (int k = 0; k <= dim; k++)
      stream_uniforms(&random, ROW(uniforms, k), BLOCK_DRAWS);
    if (inverts)
      archimedean_invert(&factors->joint.psi, uniforms, dim, count);
    else
      copula_draw(&source, rows, uniforms, count);
    for (int j = 0; j < dim; j++) {
      model_map(factors, ROW(rows, j), j, ROW(inverts ? uniforms : rows, j),
                count);
      memcpy(REAL(result) + (size_t)j * total + done, ROW(rows, j),
             count * sizeof(double));
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP bridge_simulate(SEXP object, SEXP settings) {
  return call_guarded(simulate_body, (SEXP[]){object, settings});
}
