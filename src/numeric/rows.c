#include "numeric/rows.h"

#define SIMD_KERNELS "numeric/rows_kernels.h"
#include "numeric/simd_each.h"

double *rows_new(arena *memory, int rows) {
  return arena_alloc(memory, (size_t)rows, BLOCK_STRIDE * sizeof(double));
}

void row_fill(double *out, double value, int count) {
  SIMD_CALL(fill)(out, value, count);
}

void row_affine(double *out, double slope, const double *x, double offset,
                int count) {
  SIMD_CALL(affine)(out, slope, x, offset, count);
}

void row_add(double *out, double factor, const double *x, int count) {
  SIMD_CALL(add)(out, factor, x, count);
}

void row_add_product(double *out, const double *x, const double *y, int count) {
  SIMD_CALL(add_product)(out, x, y, count);
}

void row_multiply(double *out, const double *x, const double *y, int count) {
  SIMD_CALL(multiply)(out, x, y, count);
}

void row_invert(double *out, const double *x, int count) {
  SIMD_CALL(invert)(out, x, count);
}

void row_exp(double *out, const double *x, int count) {
  SIMD_CALL(exponential)(out, x, count);
}

double row_sum(const double *x, int count) { return SIMD_CALL(sum)(x, count); }

double row_dot(const double *x, const double *y, int count) {
  return SIMD_CALL(dot)(x, y, count);
}

void rows_transform(double *out, const matrix *map, const double *in,
                    int count) {
  SIMD_CALL(transform)(out, map, in, count);
}
