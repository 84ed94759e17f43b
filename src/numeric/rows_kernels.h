/* The kernels behind rows.h. */

KERNEL void SIMD(fill)(double *out, double value, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_all(value));
}

KERNEL void SIMD(affine)(double *out, double slope, const double *x,
                         double offset, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, slope * vec_load(x + i) + offset);
}

KERNEL void SIMD(add)(double *out, double factor, const double *x, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_load(out + i) + factor * vec_load(x + i));
}

/* The sums of a padding's worth of draws stay in registers. */
KERNEL void SIMD(project)(double *out, const double *direction,
                          const double *rows, int dim, int count) {
  for (int i = 0; i < count; i += BLOCK_PADDING) {
    vec sums[BLOCK_PADDING / LANES] = {{0}};
    for (int j = 0; j < dim; j++) {
#pragma GCC unroll 8
      for (int k = 0; k < BLOCK_PADDING; k += LANES)
        sums[k / LANES] += direction[j] * vec_load(ROW(rows, j) + i + k);
    }
#pragma GCC unroll 8
    for (int k = 0; k < BLOCK_PADDING; k += LANES)
      vec_store(out + i + k, sums[k / LANES]);
  }
}

KERNEL void SIMD(add_product)(double *out, const double *x, const double *y,
                              int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_load(out + i) + vec_load(x + i) * vec_load(y + i));
}

KERNEL void SIMD(multiply)(double *out, const double *x, const double *y,
                           int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_load(x + i) * vec_load(y + i));
}

KERNEL void SIMD(invert)(double *out, const double *x, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, 1 / vec_load(x + i));
}

KERNEL void SIMD(confine)(double *out, const double *x, span range, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_min(vec_max(vec_load(x + i), vec_all(range.lowest)),
                               vec_all(range.highest)));
}

KERNEL void SIMD(square_root)(double *out, const double *x, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_sqrt(vec_load(x + i)));
}

KERNEL void SIMD(exponential)(double *out, const double *x, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_exp(vec_load(x + i)));
}

KERNEL void SIMD(add_exponential)(double *out, double slope, const double *x,
                                  double offset, int count) {
  EACH_VECTOR (i, count)
    vec_add_to(out + i, vec_exp(vec_min(slope * vec_load(x + i) + offset,
                                        vec_all(LARGEST_EXPONENT))));
}

KERNEL void SIMD(where_less)(double *out, const double *x, const double *y,
                             const double *value, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, VEC_IF(vec_load(x + i) < vec_load(y + i),
                              vec_load(value + i), (vec){0}));
}

KERNEL void SIMD(logarithm)(double *out, const double *x, int count) {
  EACH_VECTOR (i, count)
    vec_store(out + i, vec_log(vec_load(x + i)));
}

KERNEL double SIMD(sum)(const double *x, int count) {
  vec even = {0}, odd = {0};
  int i = 0;
  for (; i + 2 * LANES <= count; i += 2 * LANES) {
    even += vec_load(x + i);
    odd += vec_load(x + i + LANES);
  }
  double total = vec_total(even + odd);
  for (; i < count; i++)
    total += x[i];
  return total;
}

KERNEL double SIMD(dot)(const double *x, const double *y, int count) {
  vec even = {0}, odd = {0};
  int i = 0;
  for (; i + 2 * LANES <= count; i += 2 * LANES) {
    even += vec_load(x + i) * vec_load(y + i);
    odd += vec_load(x + i + LANES) * vec_load(y + i + LANES);
  }
  double total = vec_total(even + odd);
  for (; i < count; i++)
    total += x[i] * y[i];
  return total;
}

/* Works on tiles of four rows by two vectors, which stay in registers. A tile
 * that overhangs the matrix repeats the last row. */
KERNEL void SIMD(transform)(double *out, const matrix *map, const double *in,
                            int count) {
  const int last = map->rows - 1;
  const size_t columns = (size_t)map->columns;
  for (int i = 0; i < count; i += 2 * LANES) {
    for (int row = 0; row <= last; row += 4) {
      const int at[4] = {row, min_int(row + 1, last), min_int(row + 2, last),
                         min_int(row + 3, last)};
      const int end =
          map->lower ? min_int(at[3] + 1, map->columns) : map->columns;
      vec left[4] = {{0}}, right[4] = {{0}};
      for (int k = 0; k < end; k++) {
        const vec x = vec_load(ROW(in, k) + i);
        const vec y = vec_load(ROW(in, k) + i + LANES);
#pragma GCC unroll 4
        for (int r = 0; r < 4; r++) {
          const double entry = map->values[at[r] * columns + k];
          left[r] += entry * x;
          right[r] += entry * y;
        }
      }
#pragma GCC unroll 4
      for (int r = 0; r < 4; r++) {
        vec_store(ROW(out, at[r]) + i, left[r]);
        vec_store(ROW(out, at[r]) + i + LANES, right[r]);
      }
    }
  }
}

/* Adds the part of a semiseparable map below its diagonal that is due to the
 * columns of `left` and `right` from `first` on. Each column carries a sum down
 * the rows, which are taken four at a time. */
KERNEL void SIMD(add_below)(double *out, const matrix *map, int first,
                            const double *in, int count) {
  const int sums = min_int(CARRIED_SUMS, map->rank - first);
  vec carried[BLOCK_DRAWS / LANES][CARRIED_SUMS];
  memset(carried, 0, sizeof carried);
  for (int row = 0; row < map->rows; row += 4) {
    const int height = min_int(4, map->rows - row);
    double left[CARRIED_SUMS][4] = {{0}}, right[CARRIED_SUMS][4] = {{0}},
           within[4][4] = {{0}};
    for (int r = 0; r < height; r++)
      for (int k = 0; k < sums; k++) {
        const size_t at = (size_t)(row + r) * map->rank + first + k;
        left[k][r] = map->left[at];
        right[k][r] = map->right[at];
        for (int s = 0; s < r; s++)
          within[r][s] += left[k][r] * right[k][s];
      }
    EACH_VECTOR (i, count) {
      vec x[4], y[4] = {{0}}, *sum = carried[i / LANES];
#pragma GCC unroll 4
      for (int r = 0; r < 4; r++) {
        x[r] = vec_load(ROW(in, row + min_int(r, height - 1)) + i);
#pragma GCC unroll 4
        for (int s = 0; s < r; s++)
          y[r] += within[r][s] * x[s];
      }
      for (int k = 0; k < sums; k++) {
        vec next = sum[k];
#pragma GCC unroll 4
        for (int r = 0; r < 4; r++) {
          y[r] += left[k][r] * sum[k];
          next += right[k][r] * x[r];
        }
        sum[k] = next;
      }
#pragma GCC unroll 4
      for (int r = 0; r < 4; r++)
        if (r < height)
          vec_add_to(ROW(out, row + r) + i, y[r]);
    }
  }
}
