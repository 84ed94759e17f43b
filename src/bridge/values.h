/* R values as records, and plain writing of results. */

#ifndef SISRISK_BRIDGE_VALUES_H
#define SISRISK_BRIDGE_VALUES_H

#include <stdint.h>

#include "bridge/call.h"
#include "numeric/record.h"

/* A view of an R list, which must outlive it. */
const record *as_record(SEXP list, arena *memory);
/* Raises the error of a faulty field, or else that of the status. */
void record_check(const record *fields, status outcome);

/* A double vector of exactly `length` values, none of them NaN. */
const double *as_doubles(SEXP value, R_xlen_t length, const char *name);
/* The length of a double vector, which must fit an int. */
int as_length(SEXP value, const char *name);
/* The key of a run, from the two words that draw_key() makes. */
uint64_t record_key(const record *fields);
/* Puts a new double vector into a list, and returns its values. */
double *list_new_doubles(SEXP list, int position, R_xlen_t length);

/* Calls an R function on a matrix with a row for each draw, and on the draws
 * that are excused. It must return finite doubles; see call_user() in R. */
void apply_callback(const row_function *self, double *out, const double *in,
                    int count);

#endif
