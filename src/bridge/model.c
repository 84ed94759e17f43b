/* Models and margins on their own: quantiles and plain draws. */

#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/run.h"
#include "bridge/values.h"
#include "model/archimedean.h"
#include "model/copula_model.h"
#include "numeric/normal.h"
#include "numeric/root.h"
#include "numeric/stream.h"

risk_model read_model(const record *terms, arena *memory) {
  risk_model model;
  record_check(terms, model_build(&model, memory, terms));
  for (int j = 0; model.rough_tables != NULL && j < model.factors; j++)
    if (model.rough_tables[j] != NULL)
      call_r("warn_rough_table", Rf_mkString(model.rough_tables[j]),
             R_NilValue);
  return model;
}

SEXP routine_margin_quantile(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory);
  const margin_spec spec = margin_read(terms);
  record_check(terms, STATUS_OK);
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

typedef struct value_search {
  margin distribution;
  double value;
} value_search;

static double past_value(void *data, double logit) {
  const value_search *search = data;
  return margin_quantile(&search->distribution, logit) - search->value;
}

/* The logits of some values' probabilities, which stop at the end of the range.
 */
SEXP routine_margin_logit(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory);
  const margin_spec spec = margin_read(terms);
  record_check(terms, STATUS_OK);
  const int count = as_length(args[1], "values");
  const double *values = as_doubles(args[1], count, "values");
  value_search search;
  call_check(
      margin_build(&search.distribution, memory, &spec, MARGIN_STRESSED_DEPTH));
  const span range = {-MARGIN_STRESSED_DEPTH, MARGIN_STRESSED_DEPTH};
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  for (int i = 0; i < count; i++) {
    search.value = values[i];
    REAL(result)[i] = root_find(past_value, &search, 0, 1, range, 1e-11);
  }
  UNPROTECT(1);
  return result;
}

static const copula_model *read_copula_model(SEXP terms, arena *memory) {
  const risk_model model = read_model(as_record(terms, memory), memory);
  if (model.elliptical == NULL && model.archimedean == NULL)
    call_fail("invalid", "");
  return model.elliptical != NULL ? model.elliptical : model.archimedean;
}

SEXP routine_margin_tables(arena *memory, const SEXP *args) {
  const copula_model *factors = read_copula_model(args[0], memory);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, factors->joint.dim));
  for (int j = 0; j < factors->joint.dim; j++)
    table_pack(list_new_doubles(result, j,
                                (R_xlen_t)table_packed_size(factors->maps + j)),
               factors->maps + j);
  UNPROTECT(1);
  return result;
}

/* Each asset's table at the same variates, so that tests can check them. */
SEXP routine_factor_map(arena *memory, const SEXP *args) {
  const copula_model *factors = read_copula_model(args[0], memory);
  const int count = as_length(args[1], "variates");
  SEXP result = Rf_allocMatrix(REALSXP, count, factors->joint.dim);
  double *x = REAL(result);
  for (int j = 0; j < factors->joint.dim; j++)
    for (int i = 0; i < count; i++)
      *x++ = table_at(factors->maps + j, REAL(args[1])[i]);
  return result;
}

SEXP routine_simulate(arena *memory, const SEXP *args) {
  const risk_model model = read_model(as_record(args[0], memory), memory);
  const record *given = as_record(args[1], memory);
  const int total = record_int(given, "nsim", 0, INT_MAX - BLOCK_DRAWS);
  const copula_model *inverted =
      record_flag(given, "invert") ? model.archimedean : NULL;
  stream random;
  stream_open(&random, record_key(given));
  /* A copula without a mixing variable skips its row of uniforms. */
  const int rows = max_int(model.normals, model.factors + 1);
  double *uniforms = rows_new(memory, rows),
         *x = rows_new(memory, model.factors + model.scratch_rows),
         *normals = ROW(uniforms, rows - model.normals);
  call_check_memory(memory);
  record_check(given,
               inverted != NULL ? STATUS_OK : model_prepare(&model, memory));
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, total, model.factors));
  for (int done = 0; done < total; done += BLOCK_DRAWS) {
    const int count = min_int(BLOCK_DRAWS, total - done);
    for (int k = 0; k < rows; k++)
      stream_uniforms(&random, ROW(uniforms, k), BLOCK_DRAWS);
    if (inverted != NULL) {
      archimedean_invert(&inverted->joint.psi, uniforms, model.factors, count);
    } else {
      normal_rows(normals, model.normals, count);
      model.type->map(&model, x, normals, count);
    }
    for (int j = 0; j < model.factors; j++) {
      if (inverted != NULL)
        copula_model_factor(inverted, ROW(x, j), j, ROW(uniforms, j), count);
      memcpy(REAL(result) + (size_t)j * total + done, ROW(x, j),
             count * sizeof(double));
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}
