/* Checked reading and plain writing of R values. A reader raises an R error,
 * naming the field, where a type or length is not the expected one. */
#ifndef SISRISK_VALUES_H
#define SISRISK_VALUES_H

#include <stdint.h>

#include "bridge/call.h"

/* The element of a named list; R_NilValue if there is none. */
SEXP list_get(SEXP list, const char *name);

/* A double vector of exactly `length` values, none of them NaN. */
const double *as_doubles(SEXP value, R_xlen_t length, const char *name);

const double *list_doubles(SEXP list, const char *name, R_xlen_t length);
double list_double(SEXP list, const char *name);
int list_int(SEXP list, const char *name, int lowest, int highest);
bool list_flag(SEXP list, const char *name);

/* The position of a string among `choices`, which end with NULL. */
int as_choice(SEXP value, const char *name, const char *const *choices);
int list_choice(SEXP list, const char *name, const char *const *choices);

/* The length of a double vector, which must fit an int. */
int as_length(SEXP value, const char *name);

/* A logical vector of exactly `length` values. */
const int *list_flags(SEXP list, const char *name, R_xlen_t length);

/* An integer vector of exactly `length` values within bounds. */
const int *list_indices(SEXP list, const char *name, R_xlen_t length,
                        int lowest, int highest);

/* The key of a run, from the two words that draw_key() makes. */
uint64_t list_key(SEXP list);

/* Puts a new double vector into a list, and returns its values. */
double *list_new_doubles(SEXP list, int position, R_xlen_t length);

#endif
