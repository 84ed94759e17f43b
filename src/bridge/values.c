#include "bridge/values.h"

#include <limits.h>
#include <math.h>
#include <string.h>

SEXP list_get(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  if (TYPEOF(list) != VECSXP || TYPEOF(names) != STRSXP)
    call_fail("damaged", name);
  for (R_xlen_t i = 0; i < XLENGTH(list); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return VECTOR_ELT(list, i);
  return R_NilValue;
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

const double *list_doubles(SEXP list, const char *name, R_xlen_t length) {
  return as_doubles(list_get(list, name), length, name);
}

double list_double(SEXP list, const char *name) {
  SEXP value = list_get(list, name);
  if (TYPEOF(value) == INTSXP && XLENGTH(value) == 1 &&
      INTEGER(value)[0] != NA_INTEGER)
    return INTEGER(value)[0];
  return *as_doubles(value, 1, name);
}

int list_int(SEXP list, const char *name, int lowest, int highest) {
  const double value = list_double(list, name);
  if (value < lowest || value > highest)
    call_fail("damaged", name);
  return (int)value;
}

int as_length(SEXP value, const char *name) {
  if (TYPEOF(value) != REALSXP || XLENGTH(value) > INT_MAX)
    call_fail("damaged", name);
  return (int)XLENGTH(value);
}

const int *list_flags(SEXP list, const char *name, R_xlen_t length) {
  SEXP value = list_get(list, name);
  if (TYPEOF(value) != LGLSXP || XLENGTH(value) != length)
    call_fail("damaged", name);
  return LOGICAL(value);
}

const int *list_indices(SEXP list, const char *name, R_xlen_t length,
                        int lowest, int highest) {
  SEXP value = list_get(list, name);
  if (TYPEOF(value) != INTSXP || XLENGTH(value) != length)
    call_fail("damaged", name);
  const int *indices = INTEGER(value);
  for (R_xlen_t i = 0; i < length; i++)
    if (indices[i] < lowest || indices[i] > highest)
      call_fail("damaged", name);
  return indices;
}

bool list_flag(SEXP list, const char *name) {
  return *list_flags(list, name, 1) == TRUE;
}

int as_choice(SEXP value, const char *name, const char *const *choices) {
  if (TYPEOF(value) == STRSXP && XLENGTH(value) == 1)
    for (int i = 0; choices[i] != NULL; i++)
      if (strcmp(CHAR(STRING_ELT(value, 0)), choices[i]) == 0)
        return i;
  call_fail("damaged", name);
}

int list_choice(SEXP list, const char *name, const char *const *choices) {
  return as_choice(list_get(list, name), name, choices);
}

uint64_t list_key(SEXP list) {
  const double *words = list_doubles(list, "key", 2);
  return (uint64_t)words[0] << 32 | (uint64_t)words[1];
}

double *list_new_doubles(SEXP list, int position, R_xlen_t length) {
  return REAL(SET_VECTOR_ELT(list, position, Rf_allocVector(REALSXP, length)));
}
