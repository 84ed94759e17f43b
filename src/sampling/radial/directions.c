#include "sampling/radial/directions.h"

#include <math.h>

enum { SUM_VALUE, SUM_SQUARED_VALUE, SUM_MOMENTS };

/* No mean lies further out than this many standard deviations in all. */
static const double farthest_mean = 30;
/* A shorter mean matters less than the first axis, and may be mere noise. */
static const double least_lean = 0.5;

/* The broad component's mean and log scales, as shares of the fitted one's. */
static const double broad_strength = 0.35;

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

typedef struct coordinate {
  double mean, sd;
} coordinate;

static coordinate coordinate_of(const directions *self, int j, bool broad) {
  return broad ? (coordinate){broad_strength * self->mean[j],
                              pow(self->sd[j], broad_strength)}
               : (coordinate){self->mean[j], self->sd[j]};
}

/* Adds a component's share times its density, relative to the uniform one. With
 * a = u' u / sd^2 and b = u' mean / sd^2 / sqrt(a), that density is
 * a^(-dim / 2) E exp(b R) exp(-|mean / sd|^2 / 2) / prod(sd). */
static void add_density(double *out, const directions *self,
                        const table *chi_cumulant, bool broad,
                        const double *units, int count) {
  BLOCK_ROW(a) = {0};
  BLOCK_ROW(b) = {0};
  BLOCK_ROW(x);
  double constant =
      log(broad ? DIRECTIONS_BROAD_SHARE : 1 - DIRECTIONS_BROAD_SHARE);
  for (int j = 0; j < self->dim; j++) {
    const coordinate law = coordinate_of(self, j, broad);
    row_affine(x, 1 / law.sd, ROW(units, j), 0, count);
    row_add_product(a, x, x, count);
    row_add(b, law.mean / law.sd, x, count);
    constant -= pow(law.mean / law.sd, 2) / 2 + log(law.sd);
  }
  row_sqrt(x, a, count);
  row_invert(x, x, count);
  row_multiply(b, b, x, count);
  table_row(b, chi_cumulant, b, count);
  row_log(a, a, count);
  row_add(b, -self->dim / 2.0, a, count);
  row_add_exp(out, 1, b, constant, count);
}

void directions_draw(const directions *self, const table *chi_cumulant,
                     bool broad, double *units, double *weight, double *normals,
                     int count) {
  const int dim = self->dim;
  BLOCK_ROW(per_length);
  double mean_square[2] = {0};
  rows_turn(normals, self->lean, dim, count);
  for (int j = 0; j < dim; j++) {
    const coordinate law = coordinate_of(self, j, broad);
    row_affine(ROW(units, j), law.sd, ROW(normals, j), law.mean, count);
    mean_square[0] += pow(self->mean[j], 2) + pow(self->sd[j], 2);
    mean_square[1] += pow(law.mean, 2) + pow(law.sd, 2);
  }
  rows_square_norm(per_length, units, dim, count);
  row_sqrt(per_length, per_length, count);
  row_invert(per_length, per_length, count);
  for (int j = 0; j < dim; j++) {
    if (broad)
      row_affine(ROW(normals, j),
                 sqrt(mean_square[0] / mean_square[1]) / self->sd[j],
                 ROW(units, j), -self->mean[j] / self->sd[j], count);
    row_multiply(ROW(units, j), ROW(units, j), per_length, count);
  }
  row_fill(weight, 0, count);
  add_density(weight, self, chi_cumulant, false, units, count);
  add_density(weight, self, chi_cumulant, true, units, count);
  row_invert(weight, weight, count);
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
