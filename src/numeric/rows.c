#include "numeric/rows.h"

/* So many rows fit into the first cache. */
enum { CARRIED_SUMS = 16 };

#define SIMD_KERNELS "numeric/rows_kernels.h"
#include "numeric/simd_each.h"

double *rows_new(arena *memory, int rows) {
  return arena_alloc(memory, (size_t)rows, BLOCK_STRIDE * sizeof(double));
}

void row_fill(double *out, double value, int count) {
  SIMD_CALL(fill, out, value, count);
}

void row_affine(double *out, double slope, const double *x, double offset,
                int count) {
  SIMD_CALL(affine, out, slope, x, offset, count);
}

void row_add(double *out, double factor, const double *x, int count) {
  SIMD_CALL(add, out, factor, x, count);
}

void row_add_product(double *out, const double *x, const double *y, int count) {
  SIMD_CALL(add_product, out, x, y, count);
}

void row_multiply(double *out, const double *x, const double *y, int count) {
  SIMD_CALL(multiply, out, x, y, count);
}

void row_invert(double *out, const double *x, int count) {
  SIMD_CALL(invert, out, x, count);
}

void row_clamp(double *out, const double *x, span range, int count) {
  SIMD_CALL(confine, out, x, range, count);
}

void row_sqrt(double *out, const double *x, int count) {
  SIMD_CALL(square_root, out, x, count);
}

void row_add_exp(double *out, double slope, const double *x, double offset,
                 int count) {
  SIMD_CALL(add_exponential, out, slope, x, offset, count);
}

void row_exp(double *out, const double *x, int count) {
  SIMD_CALL(exponential, out, x, count);
}

void row_where_less(double *out, const double *x, const double *y,
                    const double *value, int count) {
  SIMD_CALL(where_less, out, x, y, value, count);
}

void row_log(double *out, const double *x, int count) {
  SIMD_CALL(logarithm, out, x, count);
}

void row_copy(double *out, const double *x, int count) {
  memmove(out, x, block_padded(count) * sizeof(double));
}

void rows_project(double *out, const double *direction, const double *rows,
                  int dim, int count) {
  SIMD_CALL(project, out, direction, rows, dim, count);
}

void rows_square_norm(double *out, const double *rows, int dim, int count) {
  row_fill(out, 0, count);
  for (int j = 0; j < dim; j++)
    row_add_product(out, ROW(rows, j), ROW(rows, j), count);
}

void rows_turn(double *rows, const double *direction, int dim, int count) {
  const double sign = copysign(1, direction[0]);
  const double scale = -1 / (1 + fabs(direction[0]));
  BLOCK_ROW(along);
  row_affine(rows, -sign, rows, 0, count);
  rows_project(along, direction, rows, dim, count);
  row_add(along, sign, rows, count);
  for (int j = 0; j < dim; j++)
    row_add(ROW(rows, j), scale * (direction[j] + (j == 0) * sign), along,
            count);
}

void vector_add(double *out, double factor, const double *x, int count) {
  const int whole = count - count % BLOCK_PADDING;
  row_add(out, factor, x, whole);
  for (int i = whole; i < count; i++)
    out[i] += factor * x[i];
}

double row_sum(const double *x, int count) { return SIMD_CALL(sum, x, count); }

double row_dot(const double *x, const double *y, int count) {
  return SIMD_CALL(dot, x, y, count);
}

void rows_transform(double *out, const matrix *map, const double *in,
                    int count) {
  if (!map->semiseparable)
    SIMD_CALL(transform, out, map, in, count);
  else
    for (int first = 0; first == 0 || first < map->rank; first += CARRIED_SUMS)
      SIMD_CALL(sweep, out, map, first, in, count);
}
