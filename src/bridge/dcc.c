/* Correlations that move, and likelihoods of data with gaps. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/dcc.h"
#include "model/model.h"

static dcc read_dcc(const record *terms) {
  const int dim = record_int(terms, "dim", 1, MOST_DENSE);
  const dcc model = {dim, record_double(terms, "alpha"),
                     record_double(terms, "beta"), record_double(terms, "df"),
                     record_doubles(terms, "target", (size_t)dim * dim)};
  record_check(terms, STATUS_OK);
  return model;
}

/* Doubles that may be missing, or NULL if there are none at all. */
static const double *read_days(const record *given, const char *name,
                               size_t length) {
  const record *field = record_find(given, name);
  if (field != NULL &&
      (field->type != FIELD_DOUBLES || field->length != length))
    call_fail("damaged", name);
  return field == NULL ? NULL : field->values;
}

static dcc_data read_data(const record *given, int dim) {
  const int days = record_length(given, "scores") / dim;
  record_check(given, STATUS_OK);
  return (dcc_data){days, read_days(given, "scores", (size_t)days * dim),
                    read_days(given, "variates", (size_t)days * dim)};
}

SEXP routine_dcc_filter(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory);
  const dcc model = read_dcc(terms);
  const dcc_data data = read_data(as_record(args[1], memory), model.dim);
  const size_t size = (size_t)model.dim * model.dim;
  const double *first = record_doubles(terms, "state", size);
  record_check(terms, STATUS_OK);
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"state", "log_density", ""}));
  double *q = memcpy(list_new_doubles(result, 0, (R_xlen_t)size), first,
                     size * sizeof(double)),
         log_density = 0;
  call_check(dcc_filter(q, &log_density, memory, &model, &data));
  *list_new_doubles(result, 1, 1) = log_density;
  UNPROTECT(1);
  return result;
}

SEXP routine_dcc_pair_likelihood(arena *memory, const SEXP *args) {
  const dcc model = read_dcc(as_record(args[0], memory));
  const record *given = as_record(args[1], memory);
  const int cells = record_length(given, "position"),
            ranks = record_length(given, "scores"),
            count = record_length(given, "pairs") / 2;
  const dcc_ranks data = {cells / model.dim,
                          record_ints(given, "position", cells, 0, ranks),
                          record_doubles(given, "scores", ranks),
                          record_doubles(given, "variates", ranks),
                          record_doubles(given, "margins", ranks)};
  const int *pairs =
      record_ints(given, "pairs", (size_t)2 * count, 0, model.dim - 1);
  record_check(given, STATUS_OK);
  double total = 0;
  for (int first = 0; first < count; first += BLOCK_DRAWS) {
    total += dcc_pair_likelihood(&model, &data, pairs + (size_t)2 * first,
                                 min_int(BLOCK_DRAWS, count - first));
    R_CheckUserInterrupt();
  }
  return Rf_ScalarReal(total);
}
