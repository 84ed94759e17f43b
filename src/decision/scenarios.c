#include "decision/scenarios.h"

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
  run_settings copy = *settings;
  copy.scenarios = true;
  TRY(select_sampler(tuned, memory, &copy));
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
  TRY(means_task(&mean, memory, 1, false, copy.tail.confidence));
  const status drawn = engine_run(&report, memory, &plan, &keeping, &mean);
  (*tuned)->report.draws_needed = report.draws_needed;
  out->count = (int)report.draws;
  for (int i = out->count; i % BLOCK_DRAWS != 0; i++)
    out->weight[i] = 0;
  return drawn;
}
