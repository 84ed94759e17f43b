/* Draws the exponentials of given_extreme.h in turn. While the extreme has not
 * been placed, the j-th of them, counting from 0, is the extreme with
 * probability 1 / (dim - j). */

#include "sampling/archimedean/given_extreme.h"

#include "numeric/logs.h"

#define SIMD_KERNELS "sampling/archimedean/given_extreme_kernels.h"
#include "numeric/simd_each.h"

double extremes_depth(side end, double log_extreme, int dim) {
  return end == SIDE_LEAST ? dim * exp(log_extreme)
                           : -dim * log_complement(log_extreme);
}

void extremes_depths(double *depth, const double *log_uniform, int count) {
  SIMD_CALL(depths, depth, log_uniform, count);
}

void extremes_draw(side end, double *uniforms, double *depth, int dim,
                   int count) {
  BLOCK_ROW(open);
  BLOCK_ROW(below);
  row_fill(open, 1, count);
  row_affine(depth, 1.0 / dim, depth, 0, count);
  if (end == SIDE_GREATEST) {
    row_affine(below, -1, depth, 0, count);
    row_exp(below, below, count);
    for (int i = 0; i < count; i++)
      depth[i] = fmax(-log(-expm1(-depth[i])), below[i]);
  }
  for (int j = 0; j < dim; j++)
    SIMD_CALL(next_exponential, ROW(uniforms, j), open, depth,
              end == SIDE_LEAST ? NULL : below, 1.0 / (dim - j), count);
}
