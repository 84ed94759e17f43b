/* Finds Lundberg's root, tabulates the claims and the waiting times under that
 * tilt, and follows each walk past the largest reserve; see ruin_sampler.h. */

#include "sampling/sums/ruin_sampler.h"

#include <math.h>

#include "model/tilt.h"
#include "numeric/root.h"
#include "numeric/rows.h"

/* The search for Lundberg's root, in units of one over a step's scale. The
 * estimator takes the cumulant there for 0, so the root must be exact. */
static const double root_start = 0.1, least_root = 1e-9, root_tolerance = 1e-14;
static const double reserve_cost = 20, step_cost = 6; /* nanoseconds */

/* A step's cumulant generating function, divided by s to remove its root at 0.
 * It rises through 0 at Lundberg's root. */
static double lundberg(void *data, double s) {
  const ruin_problem *insurer = data;
  const tilted wait = tilt_margin(&insurer->waits, -s * insurer->premium);
  return (tilt_margin(&insurer->claims, s).cumulant + wait.cumulant) / s;
}

void ruin_prepare(ruin_problem *insurer) {
  const double premium = insurer->premium;
  const double scale = hypot(tilt_scale(&insurer->claims),
                             premium * tilt_scale(&insurer->waits));
  const double highest = fmin(tilt_range(&insurer->claims).highest,
                              -tilt_range(&insurer->waits).lowest / premium);
  const double root =
      root_find(lundberg, insurer, root_start / scale, root_start / 2 / scale,
                (span){least_root / scale, highest}, root_tolerance / scale);
  const double wait = tilt_margin(&insurer->waits, -root * premium).mean;
  const double drift =
      tilt_margin(&insurer->claims, root).mean - premium * wait;
  insurer->root = root < highest ? root : NAN;
  insurer->steps = 1 + insurer->reserves[insurer->count - 1] / fabs(drift) +
                   pow(scale / drift, 2);
}

static void make_steps(const ruin_problem *insurer, double *claims,
                       double *waits, int count) {
  table_quantiles(claims, &insurer->claim_sizes, claims, count);
  table_quantiles(waits, &insurer->wait_times, waits, count);
  row_add(claims, -insurer->premium, waits, count);
}

/* Paths differ in length, so they take their steps one after another from a
 * shared buffer, which is refilled a row at a time. Only a path's first step
 * comes from the block's uniforms. */
static void draw(const sampler *self, block *draws) {
  const ruin_problem *insurer = self->state;
  double *supply = draws->scratch, *waits = ROW(draws->uniforms, 1);
  int used = BLOCK_DRAWS;
  make_steps(insurer, draws->uniforms, waits, draws->count);
  for (int i = 0; i < draws->count; i++) {
    double walk = draws->uniforms[i];
    for (int k = 0; k < insurer->count; k++) {
      while (walk <= insurer->reserves[k]) {
        if (used == BLOCK_DRAWS) {
          stream_uniforms(draws->random, supply, BLOCK_DRAWS);
          stream_uniforms(draws->random, waits, BLOCK_DRAWS);
          make_steps(insurer, supply, waits, BLOCK_DRAWS);
          used = 0;
        }
        walk += supply[used++];
      }
      double *out = ROW(draws->outputs, k);
      out[i] = exp(insurer->root * (insurer->reserves[k] - walk));
    }
  }
  row_fill(draws->weight, 1, draws->count);
}

status ruin_sampler(sampler *out, arena *memory, ruin_problem *insurer) {
  TRY(tilt_table(&insurer->claim_sizes, memory, &insurer->claims,
                 insurer->root));
  TRY(tilt_table(&insurer->wait_times, memory, &insurer->waits,
                 -insurer->root * insurer->premium));
  static const sampler_type type = {.draw = draw};
  *out = (sampler){.type = &type, .state = insurer};
  out->shape = (block_shape){
      .dim = 2, .points = 1, .outputs = insurer->count, .scratch_rows = 1};
  out->work.cost = reserve_cost * insurer->count + step_cost * insurer->steps;
  return strata_single(&out->layout, memory);
}
