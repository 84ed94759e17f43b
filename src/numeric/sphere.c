#include "numeric/sphere.h"

#include "numeric/normal.h"
#include "numeric/rows.h"

#define SIMD_KERNELS "numeric/sphere_kernels.h"
#include "numeric/simd_each.h"

/* Angles are smoother than normals, which Sobol points reward. But each depends
 * on those before it, and in more dimensions that costs more than it gains. */
enum { MOST_BY_ANGLES = 6 };

void sphere_rows(double *uniforms, const double *length, int dim, int count) {
  BLOCK_ROW(left);
  if (dim == 1 || dim > MOST_BY_ANGLES) {
    normal_rows(uniforms, dim, count);
    rows_square_norm(left, uniforms, dim, count);
    SIMD_CALL(over_root, left, length, left, count);
    for (int j = 0; j < dim; j++)
      row_multiply(ROW(uniforms, j), ROW(uniforms, j), left, count);
    return;
  }
  row_copy(left, length, count);
  for (int j = 0; j + 1 < dim; j += 2)
    SIMD_CALL(split_off_pair, ROW(uniforms, j), ROW(uniforms, j + 1), left,
              dim - j - 2, count);
  if (dim % 2 == 1)
    row_copy(ROW(uniforms, dim - 1), left, count);
}
