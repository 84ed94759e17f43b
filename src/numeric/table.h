/* A monotone function of one variable as a piecewise polynomial.
 *
 * The pieces split each octave of 1 + |t| evenly, so that the bits of that
 * number are both the piece's index and the position within it. */
#ifndef SISRISK_TABLE_H
#define SISRISK_TABLE_H

#include "numeric/arena.h"
#include "numeric/status.h"

enum { TABLE_TERMS = 8 };

typedef struct table {
  int bits;     /* an octave has 2^bits pieces */
  double limit; /* the largest 1 + |t|; past it the table is constant */
  double error; /* the largest found in the core, as a shift in log(1 + |t|) */
  /* Pieces alternate between the positive and the negative side. */
  double *coefficients;
} table;

typedef struct table_source {
  /* Replaces each t by the function's value there. */
  status (*evaluate)(const void *data, double *t, int count);
  const void *data;
  double core;  /* full accuracy up to this |t| ... */
  double reach; /* ... and three digits less up to this one */
} table_source;

/* Refines the pieces until the error is below 5e-9, or they are 128 an octave.
 */
status table_build(table *out, arena *memory, const table_source *source);

/* The largest |t| at which a table with this reach samples its source. */
double table_end(double reach);

double table_at(const table *function, double t);
void table_row(double *out, const table *function, const double *t, int count);

/* A quantile function is tabulated against t = (u - 1/2) / min(u, 1 - u), which
 * makes an octave of the table an octave of tail probability. */
#define TABLE_UNIFORM_CORE 0x1p39
#define TABLE_UNIFORM_REACH 0x1p52
double table_uniform_logit(double t);
void table_quantiles(double *out, const table *quantile, const double *uniforms,
                     int count);

#endif
