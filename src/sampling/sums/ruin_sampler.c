#include "sampling/sums/ruin_sampler.h"

#include <math.h>

#include "model/tilt.h"
#include "numeric/root.h"
#include "numeric/rows.h"

/* The step's cumulant over s, which rises through 0 at Lundberg's root. */
static double lundberg(void *data, double s) {
  const ruin_problem *problem = data;
  return (tilt_margin(&problem->claims, s).cumulant +
          tilt_margin(&problem->waits, -s * problem->premium).cumulant) /
         s;
}

void ruin_prepare(ruin_problem *problem) {
  const double premium = problem->premium;
  const double scale = hypot(tilt_scale(&problem->claims),
                             premium * tilt_scale(&problem->waits));
  const double highest = fmin(tilt_range(&problem->claims).highest,
                              -tilt_range(&problem->waits).lowest / premium);
  const double root = root_find(&(root_problem){.function = lundberg,
                                                .data = problem,
                                                .start = 0.1 / scale,
                                                .step = 0.05 / scale,
                                                .lowest = 1e-9 / scale,
                                                .highest = highest,
                                                .tolerance = 1e-14 / scale});
  const double drift =
      tilt_margin(&problem->claims, root).mean -
      premium * tilt_margin(&problem->waits, -root * premium).mean;
  problem->root = root < highest ? root : NAN;
  problem->steps = 1 + problem->reserves[problem->count - 1] / fabs(drift) +
                   pow(scale / drift, 2);
}

static void make_steps(const ruin_problem *problem, double *claims,
                       double *waits, int count) {
  table_quantiles(claims, &problem->claim_sizes, claims, count);
  table_quantiles(waits, &problem->wait_times, waits, count);
  row_add(claims, -problem->premium, waits, count);
}

/* Paths take their steps in turn from one supply, so that none waits for the
 * longest. Only a path's first step comes from the block's own uniforms. */
static void draw(const sampler *self, block *draws) {
  const ruin_problem *problem = self->state;
  double *supply = draws->scratch, *waits = ROW(draws->uniforms, 1);
  int used = BLOCK_DRAWS;
  make_steps(problem, draws->uniforms, waits, draws->count);
  for (int i = 0; i < draws->count; i++) {
    double walk = draws->uniforms[i];
    for (int k = 0; k < problem->count; k++) {
      while (walk <= problem->reserves[k]) {
        if (used == BLOCK_DRAWS) {
          stream_uniforms(draws->random, supply, BLOCK_DRAWS);
          stream_uniforms(draws->random, waits, BLOCK_DRAWS);
          make_steps(problem, supply, waits, BLOCK_DRAWS);
          used = 0;
        }
        walk += supply[used++];
      }
      ROW(draws->outputs, k)
      [i] = exp(problem->root * (problem->reserves[k] - walk));
    }
  }
  row_fill(draws->weight, 1, draws->count);
}

status ruin_sampler(sampler *out, arena *memory, ruin_problem *problem) {
  TRY(tilt_table(&problem->claim_sizes, memory, &problem->claims,
                 problem->root));
  TRY(tilt_table(&problem->wait_times, memory, &problem->waits,
                 -problem->root * problem->premium));
  static const sampler_type type = {.draw = draw};
  *out = (sampler){.type = &type,
                   .state = problem,
                   .shape = {.dim = 2,
                             .points = 1,
                             .outputs = problem->count,
                             .scratch_rows = 1},
                   .work.cost = 20 * problem->count + 6 * problem->steps};
  return strata_single(&out->layout, memory);
}
