/* Arithmetic on the rows of a block. An output may be one of the inputs, except
 * in rows_transform(). */
#ifndef SISRISK_NUMERIC_ROWS_H
#define SISRISK_NUMERIC_ROWS_H

#include "numeric/arena.h"
#include "numeric/block.h"
#include "numeric/matrix.h"

/* Exponentials stop here, so that sums of them stay finite. */
#define LARGEST_EXPONENT 700

double *rows_new(arena *memory, int rows);

void row_fill(double *out, double value, int count);
/* out = slope * x + offset */
void row_affine(double *out, double slope, const double *x, double offset,
                int count);
/* out += factor * x */
void row_add(double *out, double factor, const double *x, int count);
/* out += x * y */
void row_add_product(double *out, const double *x, const double *y, int count);
void row_multiply(double *out, const double *x, const double *y, int count);
void row_invert(double *out, const double *x, int count);
void row_clamp(double *out, const double *x, span range, int count);
void row_sqrt(double *out, const double *x, int count);
/* out += exp(slope * x + offset), which stops short of overflow */
void row_add_exp(double *out, double slope, const double *x, double offset,
                 int count);
void row_exp(double *out, const double *x, int count);
/* out = value where x < y, and 0 elsewhere */
void row_where_less(double *out, const double *x, const double *y,
                    const double *value, int count);
void row_log(double *out, const double *x, int count);
void row_copy(double *out, const double *x, int count);

/* Each draw's coordinate along a direction, and its squared length. */
void rows_project(double *out, const double *direction, const double *rows,
                  int dim, int count);
void rows_square_norm(double *out, const double *rows, int dim, int count);

/* Reflects the draws so that the first axis becomes a unit `direction`. */
void rows_turn(double *rows, const double *direction, int dim, int count);

/* These three need no padding, and so serve for vectors of any length. */
void vector_add(double *out, double factor, const double *x, int count);
double row_sum(const double *x, int count);
double row_dot(const double *x, const double *y, int count);

/* out = map * in, where each draw is a column. */
void rows_transform(double *out, const matrix *map, const double *in,
                    int count);

#endif
