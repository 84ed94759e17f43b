/* A monotone function of one variable as a piecewise polynomial.
 *
 * The pieces split each octave of 1 + |t| evenly, so that the bits of that
 * number are both the piece's index and the position within it. */
#ifndef SISRISK_NUMERIC_TABLE_H
#define SISRISK_NUMERIC_TABLE_H

#include "numeric/arena.h"
#include "numeric/block.h"

enum { TABLE_TERMS = 8 }; /* a piece fills one cache line */

typedef struct table {
  int bits;               /* an octave has 2^bits pieces */
  double lowest, highest; /* past these the table is constant */
  double error; /* the largest found in the core, as a shift in log(1 + |t|) */
  /* Pieces alternate between the positive and the negative side. */
  double *coefficients;
} table;

/* Replaces each t by the function's value there. */
typedef status table_function(const void *data, double *t, int count);

typedef struct table_source {
  table_function *evaluate;
  const void *data;
  span core;  /* holds zero; full accuracy here ... */
  span range; /* ... and three digits less here, unless `lax` */
  bool lax;
  double tolerance;  /* 0 for 5e-9 */
  double negligible; /* an absolute error that does not count */
  int fewest_bits;
} table_source;

/* Refines the pieces until they meet the tolerance, or are 128 an octave. */
status table_build(table *out, arena *memory, const table_source *source);

/* Moves the coefficients to this arena, without what building them left over.
 */
status table_keep(table *function, arena *memory);

status table_constant(table *out, arena *memory, double value);

/* A table as so many numbers, which a caller can keep. */
size_t table_packed_size(const table *function);
void table_pack(double *out, const table *function);
/* The function location + scale * the packed one. */
status table_unpack(table *out, arena *memory, const double *packed,
                    size_t size, double location, double scale);

double table_at(const table *function, double t);
void table_row(double *out, const table *function, const double *t, int count);
void table_row_slope(double *out, double *slope, const table *function,
                     const double *t, int count);

/* A quantile function is tabulated against t = (u - 1/2) / min(u, 1 - u), which
 * makes an octave of the table an octave of tail probability. */

#define TABLE_UNIFORM_RANGE ((span){-0x1p52, 0x1p52})
#define TABLE_UNIFORM_DEPTH 37.5 /* the logit at the end of that range */
status table_of_quantiles(table *out, arena *memory, table_function *evaluate,
                          const void *data);
/* Replaces each t by its logit, and returns them. */
double *table_uniform_logits(double *t, int count);
void table_quantiles(double *out, const table *quantile, const double *uniforms,
                     int count);

#endif
