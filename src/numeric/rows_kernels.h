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

/* A semiseparable map. Each column of `left` and `right` carries a sum down the
 * rows, which are taken four at a time. A pass takes the columns from `first`
 * on, and the first pass also the entries within each four rows. */
KERNEL void SIMD(sweep)(double *out, const matrix *map, int first,
                        const double *in, int count) {
  const int sums = min_int(CARRIED_SUMS, map->rank - first),
            last = map->rows - 1;
  vec carried[BLOCK_DRAWS / LANES][CARRIED_SUMS];
  memset(carried, 0, block_padded(count) / LANES * sizeof *carried);
  for (int row = 0; row <= last; row += 4) {
    const double *left[4], *right[4];
    double within[4][4] = {{0}};
    int at[4];
#pragma GCC unroll 4
    for (int r = 0; r < 4; r++) {
      at[r] = min_int(row + r, last);
      left[r] = map->left + (size_t)at[r] * map->rank + first;
      right[r] = map->right + (size_t)at[r] * map->rank + first;
      within[r][r] = map->values[at[r]];
      for (int s = 0; first == 0 && s < r; s++)
        within[r][s] = SIMD(dot)(left[r], right[s], map->rank);
    }
    for (int i = 0; i < count; i += 2 * LANES) {
      vec x[2][4], y[2][4];
#pragma GCC unroll 8
      for (int k = 0; k < 8; k++) {
        const int half = k / 4, r = k % 4, place = i + half * LANES;
        x[half][r] = vec_load(ROW(in, at[r]) + place);
        y[half][r] = first > 0 ? vec_load(ROW(out, at[r]) + place) : (vec){0};
#pragma GCC unroll 4
        for (int s = 0; s <= r; s++)
          if (first == 0)
            y[half][r] += within[r][s] * x[half][s];
      }
      for (int k = 0; k < sums; k++) {
#pragma GCC unroll 2
        for (int half = 0; half < 2; half++) {
          const vec sum = carried[i / LANES + half][k];
          vec next = sum;
#pragma GCC unroll 4
          for (int r = 0; r < 4; r++) {
            y[half][r] += left[r][k] * sum;
            next += right[r][k] * x[half][r];
          }
          carried[i / LANES + half][k] = next;
        }
      }
#pragma GCC unroll 8
      for (int k = 0; k < 8; k++) {
        const int half = k / 4, r = k % 4, place = i + half * LANES;
        if (row + r <= last)
          vec_store(ROW(out, row + r) + place, y[half][r]);
      }
    }
  }
}
