#include "decision/scenarios.h"

#include <math.h>
#include <string.h>

#include "engine/means.h"
#include "numeric/rows.h"

typedef struct recorder {
  const sampler *source;
  scenarios *set;
} recorder;

status scenarios_allocate(scenarios *out, arena *memory, int capacity,
                          int factors) {
  *out = (scenarios){.count = capacity, .factors = factors};
  const int tiles = scenarios_tiles(out);
  out->weight = ARENA_NEW(memory, double, ((size_t)tiles * BLOCK_DRAWS));
  out->loss = ARENA_NEW(memory, double, ((size_t)tiles * BLOCK_DRAWS));
  out->tiles =
      ARENA_NEW(memory, double, ((size_t)tiles * factors * BLOCK_STRIDE));
  return arena_status(memory);
}

static void draw(const sampler *self, block *draws) {
  const recorder *state = self->state;
  const scenarios *set = state->set;
  draws->factors = ROW(draws->scratch, state->source->shape.scratch_rows);
  state->source->type->draw(state->source, draws);
  for (int i = 0; i < draws->count; i++) {
    set->weight[draws->offset + i] = draws->mass * draws->weight[i];
    set->loss[draws->offset + i] = draws->outputs[i];
  }
  for (int done = 0, count; done < draws->count; done += count) {
    const int at = draws->offset + done, place = at % BLOCK_DRAWS;
    count = min_int(draws->count - done, BLOCK_DRAWS - place);
    for (int j = 0; j < set->factors; j++)
      memcpy(ROW(scenarios_tile(set, at / BLOCK_DRAWS), j) + place,
             ROW(draws->factors, j) + done, count * sizeof(double));
  }
}

status scenarios_draw(scenarios *out, simulation **tuned, arena *memory,
                      const run_settings *settings, int count) {
  static const sampler_type type = {.draw = draw};
  static const int every = 1;
  TRY(select_sampler(tuned, memory, settings));
  recorder state = {&(*tuned)->source, out};
  sampler keeping = *state.source;
  keeping.type = &type;
  keeping.state = &state;
  keeping.tuning = (tuning_plan){0};
  keeping.shape.scratch_rows += out->factors;
  /* One stage, in proportion to the strata, suits every event alike. */
  engine_plan plan = (*tuned)->settled.plan;
  plan.key = stream_key(plan.key, UINT32_MAX - 1);
  plan.draws = count;
  plan.goal = (objective){.rule = ALLOCATION_PROPORTIONAL};
  plan.optimised = plan.needed = &every;
  task mean;
  engine_report report;
  TRY(means_task(&mean, memory, 1, false, settings->tail.confidence));
  const status drawn = engine_run(&report, memory, &plan, &keeping, &mean);
  (*tuned)->report.draws_needed = report.draws_needed;
  out->count = (int)report.draws;
  for (int i = out->count; i % BLOCK_DRAWS != 0; i++)
    out->weight[i] = 0;
  return drawn;
}

static double mass_above(const scenarios *set, double loss) {
  double mass = 0;
  for (int i = 0; i < set->count; i++)
    mass += set->loss[i] > loss ? set->weight[i] : 0;
  return mass;
}

void scenarios_complete(scenarios *set, const tail_request *tail) {
  /* The tail takes in twice each level's, and all that is past a threshold. */
  double share = 0.1, cut = INFINITY;
  for (int j = 0; j < tail->targets.count; j++)
    if (j < tail->levels)
      share = clamp(2 * tail->targets.items[j].probability, share, 0.5);
    else
      cut = fmin(cut, tail->targets.items[j].threshold);
  /* Hoare's selection, with pivots that a large prime spreads over the draws.
   */
  double too_low = -INFINITY;
  for (uint64_t k = 0; k < 4096; k++) {
    const double pivot = set->loss[k * 2654435761U % (uint64_t)set->count];
    if (pivot > too_low && pivot < cut)
      *(mass_above(set, pivot) > share ? &too_low : &cut) = pivot;
  }
  const double above = mass_above(set, cut),
               scale = (1 - above) / (mass_above(set, -INFINITY) - above);
  for (int i = 0; scale > 0 && isfinite(scale) && i < set->count; i++)
    set->weight[i] *= set->loss[i] > cut ? 1 : scale;
}
