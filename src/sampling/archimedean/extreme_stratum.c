/* The step function of extreme_stratum.h, and draws from it. On each step its
 * height is the larger of p(V) at the two edges, so that a draw's weight
 * p(V) / height seldom exceeds 1. */

#include "sampling/archimedean/extreme_stratum.h"

#include <gsl/gsl_interp.h>
#include <math.h>

/* The edges are evenly spaced in the logit of the frailty's uniform. A step is
 * then 3% of its tail; wider ones make the weights less even, and narrower ones
 * take longer to build. A double cannot tell uniforms from 1 past a logit of
 * about 36. */
static const double step_width = 1.0 / 32, deepest = 35;
static const double least_chance = 1e-200; /* keeps every step positive */

status frailty_grid_build(frailty_grid *out, arena *memory, const copula *joint,
                          double depth) {
  const int half = (int)(fmin(depth, deepest) / step_width);
  const int edges = 2 * half + 3;
  *out = (frailty_grid){.dim = joint->dim, .steps = edges - 1};
  out->uniform = ARENA_NEW(memory, double, edges);
  out->log_frailty = ARENA_NEW(memory, double, edges + BLOCK_DRAWS);
  TRY(arena_status(memory));
  TRY(frailty_build(&out->mixing, memory, &joint->psi));
  for (int i = 0; i < edges; i++) {
    const double inside = 1 / (1 + exp((half + 1 - i) * step_width));
    out->uniform[i] = out->log_frailty[i] = i == 0           ? 0x1p-53
                                            : i == edges - 1 ? BELOW_ONE
                                                             : inside;
  }
  for (int first = 0; first < edges; first += BLOCK_DRAWS)
    frailty_draw(&out->mixing, out->log_frailty + first,
                 min_int(BLOCK_DRAWS, edges - first));
  return STATUS_OK;
}

/* In the stratum the depth is `least` plus a truncated exponential. */
typedef struct depth_range {
  double least;
  double share; /* of the depths past the least that are in the stratum */
} depth_range;

static depth_range range_given(const extreme_stratum *self, int dim,
                               double log_frailty) {
  const double outer =
      extremes_depth(self->end, self->outer + log_frailty, dim);
  const double inner =
      extremes_depth(self->end, self->inner + log_frailty, dim);
  const double least = fmin(outer, LARGEST_EXPONENT);
  return (depth_range){least, -expm1(fmin(least - inner, 0))};
}

status extreme_stratum_build(extreme_stratum *self, arena *memory,
                             const frailty_grid *grid) {
  self->cumulative = ARENA_NEW(memory, double, grid->steps + 1);
  TRY(arena_status(memory));
  double before = 0;
  for (int i = 0; i <= grid->steps; i++) {
    const depth_range range =
        range_given(self, grid->dim, grid->log_frailty[i]);
    const double chance = fmax(exp(-range.least) * range.share, least_chance);
    if (i > 0)
      self->cumulative[i] =
          self->cumulative[i - 1] +
          fmax(before, chance) * (grid->uniform[i] - grid->uniform[i - 1]);
    before = chance;
  }
  return STATUS_OK;
}

double extreme_stratum_probability(const extreme_stratum *self,
                                   const frailty_grid *grid) {
  return self->cumulative[grid->steps];
}

void extreme_stratum_draw(const extreme_stratum *self, const frailty_grid *grid,
                          double *uniforms, double *weight, int count) {
  double *mixing = ROW(uniforms, 0), *extreme = ROW(uniforms, 1);
  for (int i = 0; i < count; i++) {
    const double mass = mixing[i] * extreme_stratum_probability(self, grid);
    const size_t k =
        gsl_interp_bsearch(self->cumulative, mass, 0, (size_t)grid->steps);
    weight[i] = (grid->uniform[k + 1] - grid->uniform[k]) /
                (self->cumulative[k + 1] - self->cumulative[k]);
    mixing[i] = grid->uniform[k] + weight[i] * (mass - self->cumulative[k]);
  }
  frailty_draw(&grid->mixing, mixing, count);
  for (int i = 0; i < count; i++) {
    const depth_range range = range_given(self, grid->dim, mixing[i]);
    weight[i] *= exp(-range.least) * range.share;
    extreme[i] = fmax(range.least - log1p(-extreme[i] * range.share), TINY);
  }
  extremes_draw(self->end, ROW(uniforms, 2), extreme, grid->dim, count);
  for (int k = 1; k < 2 + grid->dim; k++) {
    row_log(ROW(uniforms, k), ROW(uniforms, k), count);
    row_add(ROW(uniforms, k), -1, mixing, count);
  }
}
