#include "bridge/values.h"

#include <limits.h>
#include <math.h>

/* No field that is read lies deeper. */
enum { DEEPEST_FIELD = 10 };

static void describe(record *out, SEXP value, arena *memory, int depth) {
  out->length = (size_t)Rf_xlength(value);
  if (TYPEOF(value) == REALSXP) {
    out->type = FIELD_DOUBLES;
    out->values = REAL(value);
  } else if (TYPEOF(value) == INTSXP || TYPEOF(value) == LGLSXP) {
    out->type = FIELD_INTEGERS;
    out->values = INTEGER(value);
  } else if (TYPEOF(value) == STRSXP && out->length > 0) {
    out->type = FIELD_STRING;
    out->values = CHAR(STRING_ELT(value, 0));
  } else if (Rf_isFunction(value)) {
    row_function *user = ARENA_NEW(memory, row_function, 1);
    call_check_memory(memory);
    *user = (row_function){.apply = apply_callback, .data = value};
    out->type = FIELD_FUNCTION;
    out->values = user;
  } else if (TYPEOF(value) == VECSXP && depth < DEEPEST_FIELD) {
    SEXP names = Rf_getAttrib(value, R_NamesSymbol);
    record *items = ARENA_NEW(memory, record, out->length);
    call_check_memory(memory);
    out->type = FIELD_RECORDS;
    out->values = items;
    for (R_xlen_t i = 0; i < XLENGTH(value); i++) {
      items[i].name = TYPEOF(names) == STRSXP ? CHAR(STRING_ELT(names, i)) : "";
      items[i].damaged = out->damaged;
      describe(items + i, VECTOR_ELT(value, i), memory, depth + 1);
    }
  }
}

const record *as_record(SEXP list, arena *memory) {
  record *root = ARENA_NEW(memory, record, 1);
  const char **damaged = ARENA_NEW(memory, const char *, 1);
  call_check_memory(memory);
  root->damaged = damaged;
  describe(root, list, memory, 0);
  return root;
}

void record_check(const record *fields, status outcome) {
  if (*fields->damaged != NULL)
    call_fail("damaged", *fields->damaged);
  call_check(outcome);
}

const double *as_doubles(SEXP value, R_xlen_t length, const char *name) {
  if (TYPEOF(value) != REALSXP || XLENGTH(value) != length)
    call_fail("damaged", name);
  const double *numbers = REAL(value);
  for (R_xlen_t i = 0; i < length; i++)
    if (isnan(numbers[i]))
      call_fail("damaged", name);
  return numbers;
}

int as_length(SEXP value, const char *name) {
  if (TYPEOF(value) != REALSXP || XLENGTH(value) > INT_MAX)
    call_fail("damaged", name);
  return (int)XLENGTH(value);
}

uint64_t record_key(const record *fields) {
  const double *words = record_doubles(fields, "key", 2);
  return words == NULL ? 0 : (uint64_t)words[0] << 32 | (uint64_t)words[1];
}

double *list_new_doubles(SEXP list, int position, R_xlen_t length) {
  return REAL(SET_VECTOR_ELT(list, position, Rf_allocVector(REALSXP, length)));
}
