#include "sampling/elliptical/control_variates.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <string.h>

#include "engine/tail.h"
#include "numeric/cholesky.h"

/* With fewer assets Sobol points need no help, and with more the fit is too
 * expensive. */
enum { FEWEST_ASSETS = 6, MOST_CONTROLLED_ASSETS = 16 };
/* The powers of u, of s in a product with u, and of s alone. More remove more
 * variance, but need more draws to fit. */
enum { POWERS = 4, SHRINKS = 2, RADIAL = 3 };
/* With fewer draws, the slopes' noise would outweigh the gain. */
enum { DRAWS_PER_CONTROL = 8 };
static const double least_square = 1e-12;
/* The controls of the first powers are linearly dependent, so the fit needs a
 * ridge. A larger one would shrink the slopes visibly. */
static const double ridge = 1e-6;

/* E u^power s^shrink. The squares of the coordinates are Dirichlet. */
static double moment(int across, double df, int power, int shrink) {
  const double half = power / 2.0;
  return power % 2 == 1 ? 0
                        : gsl_sf_poch(0.5, half) * gsl_sf_poch(df / 2, shrink) /
                              gsl_sf_poch((across + df) / 2, half + shrink);
}

status controls_init(control_variates *out, arena *memory, int assets,
                     double df) {
  const bool useful =
      assets >= FEWEST_ASSETS && assets <= MOST_CONTROLLED_ASSETS;
  const int count = useful ? 1 + RADIAL + assets * POWERS * SHRINKS : 0;
  *out = (control_variates){assets, count, .df = df, .usable = true};
  /* The sums are the controls' products with each other and with the
   * probability, and the totals of the excess and the density. Those two are
   * too noisy for slopes of their own. */
  out->statistics = count * (count + 1) + 2;
  out->centre = ARENA_NEW(memory, double, assets);
  out->per_sd = ARENA_NEW(memory, double, assets);
  out->means = ARENA_NEW(memory, double, count);
  out->slopes = ARENA_NEW(memory, double, count);
  TRY(arena_status(memory));
  for (int k = 1; k < count; k++) {
    const int term = (k - 1 - RADIAL) % (POWERS * SHRINKS);
    out->means[k] = k <= RADIAL ? moment(assets - 1, df, 0, k)
                                : moment(assets - 1, df, 1 + term / SHRINKS,
                                         term % SHRINKS);
  }
  return STATUS_OK;
}

void controls_calibrate(control_variates *self, const double *base) {
  for (int j = 0; j < self->assets; j++) {
    const double *variate = ROW(base, j);
    double square = 0;
    for (int k = 1; k < self->assets; k++)
      square += pow(variate[k] - variate[0], 2);
    self->centre[j] = variate[0];
    self->per_sd[j] = 1 / sqrt(square);
    /* An asset that moves along the line alone has no u. */
    self->usable &= square > least_square;
  }
}

#define SIMD_KERNELS "sampling/elliptical/control_variates_kernels.h"
#include "numeric/simd_each.h"

/* The first is the constant 1, which is fitted but not applied. */
void controls_draw(const control_variates *self, double *out,
                   const double *base, const double *norm, int count) {
  SIMD_CALL(draw, self, out, base, norm, count);
}

void controls_apply(const control_variates *self, double *responses,
                    const double *controls, int count) {
  BLOCK_ROW(fitted);
  rows_project(fitted, self->slopes + 1, ROW(controls, 1), self->count - 1,
               count);
  row_add(ROW(responses, TAIL_PROBABILITY), -1, fitted, count);
  row_add(ROW(responses, TAIL_EXCESS), -self->excess_share, fitted, count);
  row_add(ROW(responses, TAIL_DENSITY), -self->density_share, fitted, count);
}

void controls_observe(const control_variates *self, double *statistics,
                      const double *controls, const double *responses,
                      int count) {
  const size_t size = (size_t)self->count;
  for (size_t j = 0; j < size; j++) {
    for (size_t k = 0; k <= j; k++)
      statistics[j * size + k] +=
          row_dot(ROW(controls, j), ROW(controls, k), count);
    statistics[size * size + j] +=
        row_dot(ROW(controls, j), ROW(responses, TAIL_PROBABILITY), count);
  }
  double *totals = statistics + size * (size + 1);
  totals[0] += row_sum(ROW(responses, TAIL_EXCESS), count);
  totals[1] += row_sum(ROW(responses, TAIL_DENSITY), count);
}

void controls_fit(control_variates *self, const double *statistics,
                  double *spare) {
  const size_t size = (size_t)self->count;
  memcpy(spare, statistics, size * size * sizeof(double));
  memcpy(self->slopes, statistics + size * size, size * sizeof(double));
  self->excess_share = statistics[size * (size + 1)] / self->slopes[0];
  self->density_share = statistics[size * (size + 1) + 1] / self->slopes[0];
  for (size_t j = 1; j < size; j++)
    spare[j * size + j] *= 1 + ridge;
  cholesky_factorise(spare, self->count);
  cholesky_solve(spare, self->slopes, self->count);
  self->fitted = self->usable &&
                 statistics[0] >= DRAWS_PER_CONTROL * self->count &&
                 isfinite(row_sum(self->slopes, self->count) +
                          self->excess_share + self->density_share);
}
