#include "sampling/radial/directions.h"

#include <math.h>

enum { SUM_VALUE, SUM_SQUARED_VALUE, SUM_MOMENTS };

/* No mean lies further out than this many standard deviations in all. */
static const double farthest_mean = 30;
/* A shorter mean matters less than the first axis, and may be mere noise. */
static const double least_lean = 0.5;

directions directions_new(arena *memory, int dim) {
  return (directions){dim, ARENA_NEW(memory, double, dim),
                      ARENA_NEW(memory, double, dim),
                      ARENA_NEW(memory, double, dim)};
}

/* The log of the integral of r^(dim - 1) exp(b r - r^2 / 2). In log r the
 * trapezoid rule converges geometrically, and this step gives ten digits. */
static double log_integral(int dim, double b) {
  const double mode = (b + sqrt(b * b + 4 * dim)) / 2,
               step = 0.3 / sqrt(mode * mode + dim),
               peak = b * mode - mode * mode / 2;
  double sum = 1;
  for (int side = -1; side <= 1; side += 2)
    for (int k = 1;; k++) {
      const double x = side * k * step, r = mode * exp(x),
                   term = exp(dim * x + b * r - r * r / 2 - peak);
      sum += term;
      if (!(term > 1e-13))
        break;
    }
  return dim * log(mode) + peak + log(step * sum);
}

static status evaluate(const void *data, double *b, int count) {
  const int dim = *(const int *)data;
  const double at_zero = log_integral(dim, 0);
  for (int i = 0; i < count; i++)
    b[i] = log_integral(dim, b[i]) - at_zero;
  return STATUS_OK;
}

status directions_table(table *out, arena *memory, int dim) {
  const span range = {-farthest_mean, farthest_mean};
  return table_build(
      out, memory,
      &(table_source){evaluate, &dim, range, range, .negligible = 1e-8});
}

/* With a = u' u / sd^2 and b = u' mean / sd^2 / sqrt(a), the density of u is
 * a^(-dim / 2) E exp(b R) exp(-|mean / sd|^2 / 2) / prod(sd). */
void directions_draw(const directions *self, const table *chi_cumulant,
                     double *units, double *weight, double *normals,
                     int count) {
  BLOCK_ROW(length) = {0};
  BLOCK_ROW(a) = {0};
  BLOCK_ROW(b) = {0};
  double constant = 0;
  rows_turn(normals, self->lean, self->dim, count);
  for (int j = 0; j < self->dim; j++) {
    const double centre = self->mean[j] / self->sd[j];
    double *y = ROW(units, j);
    row_affine(y, 1, ROW(normals, j), centre, count);
    row_add_product(a, y, y, count);
    row_add(b, centre, y, count);
    row_affine(y, self->sd[j], y, 0, count);
    row_add_product(length, y, y, count);
    constant += centre * centre / 2 + log(self->sd[j]);
  }
  row_invert(length, length, count);
  row_multiply(weight, a, length, count);
  row_log(weight, weight, count);
  row_sqrt(a, a, count);
  row_invert(a, a, count);
  row_multiply(b, b, a, count);
  table_row(b, chi_cumulant, b, count);
  row_affine(weight, self->dim / 2.0, weight, constant, count);
  row_add(weight, -1, b, count);
  row_exp(weight, weight, count);
  row_sqrt(length, length, count);
  for (int j = 0; j < self->dim; j++)
    row_multiply(ROW(units, j), ROW(units, j), length, count);
}

void directions_observe(const directions *self, double *sums,
                        const double *normals, const double *value, int count) {
  sums[SUM_VALUE] += row_sum(value, count);
  sums[SUM_SQUARED_VALUE] += row_dot(value, value, count);
  for (int j = 0; j < self->dim; j++) {
    BLOCK_ROW(weighted);
    row_multiply(weighted, value, ROW(normals, j), count);
    sums[SUM_MOMENTS + j] += row_sum(weighted, count);
    sums[SUM_MOMENTS + self->dim + j] +=
        row_dot(weighted, ROW(normals, j), count);
  }
}

/* The share of a change to take, by the James-Stein rule for all coordinates
 * together, or for one that stands out of them by itself. `square` is its own
 * square and `all` the sum of all, in units of their noise. */
static double trust(double square, double all, int dim) {
  return fmax(
      fmax(1 - (dim + sqrt(2 * dim)) / all, 1 - (1 + 2 * log(dim)) / square),
      0);
}

void directions_fit(directions *self, const double *sums) {
  const int dim = self->dim;
  const double total = sums[SUM_VALUE], *first = sums + SUM_MOMENTS,
               *second = first + dim,
               draws = total * (total / sums[SUM_SQUARED_VALUE]);
  if (!(total > 0 && draws > 3))
    return;
  double shifts = 0, stretches = 0;
  for (int pass = 0; pass < 2; pass++)
    for (int j = 0; j < dim; j++) {
      const double shift = first[j] / total,
                   stretch = log(fmax(second[j] / total - shift * shift, 0.25) *
                                 draws / (draws - 1)) /
                             2,
                   z_shift = draws * shift * shift,
                   z_stretch = 2 * draws * stretch * stretch;
      if (pass == 0) {
        shifts += z_shift;
        stretches += z_stretch;
        continue;
      }
      self->mean[j] += trust(z_shift, shifts, dim) * self->sd[j] * shift;
      self->sd[j] *= exp(trust(z_stretch, stretches, dim) * stretch);
    }
  directions_refresh(self);
}

void directions_refresh(directions *self) {
  double distance = 0;
  for (int j = 0; j < self->dim; j++)
    distance = hypot(distance, self->mean[j] / self->sd[j]);
  for (int j = 0; j < self->dim; j++) {
    self->lean[j] =
        distance > least_lean ? self->mean[j] / self->sd[j] / distance : j == 0;
    self->mean[j] *= fmin(1, farthest_mean / distance);
  }
}
