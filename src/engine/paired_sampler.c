#include "engine/paired_sampler.h"

#include <math.h>

#include "numeric/rows.h"

/* A member's stratum, and the part of its probability that is drawn here. */
typedef struct share {
  int stratum; /* -1 if it has no such group */
  double probability;
} share;

typedef struct pair_state {
  const sampler *members[PAIR];
  bool integrated;
  share (*shares)[PAIR];
} pair_state;

block paired_block(const block *draws, const sampler *first, int member) {
  block own = *draws;
  own.weight = ROW(draws->weight, member * first->shape.points);
  own.outputs = ROW(draws->outputs, member * first->shape.outputs);
  return own;
}

void paired_draw(const sampler *self, const block *draws, int member) {
  const pair_state *state = self->state;
  const sampler *source = state->members[member];
  const share part = state->shares[draws->stratum][member];
  stream random = *draws->random;
  block own = paired_block(draws, state->members[0], member);
  own.stratum = max_int(part.stratum, 0);
  own.group = source->layout.cells[own.stratum].group;
  own.random = member == 0 ? &random : draws->random;
  own.uniforms = draws->scratch;
  own.scratch = ROW(draws->scratch, self->shape.dim);
  for (int k = 0; k < source->shape.dim; k++)
    row_copy(ROW(own.uniforms, k), ROW(draws->uniforms, k), own.count);
  stratum_confine(source->layout.cells + own.stratum, own.uniforms,
                  source->shape.dim, own.count);
  source->type->draw(source, &own);
  const bool integrated = state->integrated;
  const double factor =
      part.probability / self->layout.cells[draws->stratum].probability;
  double *rows = integrated ? own.outputs : own.weight;
  for (int k = 0;
       k < (integrated ? source->shape.outputs : source->shape.points); k++)
    row_affine(ROW(rows, k), factor, ROW(rows, k), 0, own.count);
}

/* Both read on from a stream of the block's own, as either may read further. */
static void draw(const sampler *self, block *draws) {
  stream random;
  block own = *draws;
  own.random = &random;
  stream_fork(&random, draws->random);
  for (int member = 0; member < PAIR; member++)
    paired_draw(self, &own, member);
}

/* Lists a group's strata, and returns their number. */
static int list_group(int *out, const strata *layout, int group) {
  int count = 0;
  for (int i = 0; i < layout->count; i++)
    if (layout->cells[i].group == group)
      out[count++] = i;
  return count;
}

/* Where one member has fewer strata in a group, each is split evenly. */
static void pair_group(strata *layout, pair_state *state, int group,
                       int *lists) {
  int counts[PAIR];
  for (int m = 0; m < PAIR; m++)
    counts[m] = list_group(lists + (size_t)m * layout->capacity,
                           &state->members[m]->layout, group);
  const int cells = max_int(counts[0], counts[1]);
  for (int i = 0; i < cells; i++) {
    share *parts = state->shares[layout->count];
    double least = 0;
    for (int m = 0; m < PAIR; m++) {
      parts[m] = (share){-1, 0};
      if (counts[m] == 0)
        continue;
      const int own = i * counts[m] / cells,
                index = lists[m * layout->capacity + own];
      const int splits = ((own + 1) * cells + counts[m] - 1) / counts[m] -
                         (own * cells + counts[m] - 1) / counts[m];
      const stratum *cell = state->members[m]->layout.cells + index;
      parts[m] = (share){index, cell->probability / splits};
      least += cell->least_share / splits / PAIR;
    }
    const double probability =
        (parts[0].probability + parts[1].probability) / PAIR;
    if (probability > 0)
      strata_add_cell(layout, group, probability, i > 0 && layout->count > 0)
          ->least_share = least;
  }
}

status paired_sampler(sampler *out, arena *memory,
                      const sampler *const members[PAIR], bool integrated) {
  static const sampler_type type = {.draw = draw};
  const sampler *a = members[0], *b = members[1];
  const int capacity = a->layout.count + b->layout.count,
            dim = max_int(a->shape.dim, b->shape.dim);
  pair_state *state = ARENA_NEW(memory, pair_state, 1);
  share(*shares)[PAIR] = arena_alloc(memory, capacity, sizeof *shares);
  int *lists = ARENA_NEW(memory, int, (PAIR * capacity));
  TRY(arena_status(memory));
  *state = (pair_state){{a, b}, integrated, shares};
  *out =
      (sampler){.type = &type,
                .state = state,
                .shape = {.dim = dim,
                          .points = a->shape.points + b->shape.points,
                          .outputs = a->shape.outputs + b->shape.outputs,
                          .scratch_rows = dim + max_int(a->shape.scratch_rows,
                                                        b->shape.scratch_rows)},
                .work = {a->work.cost + b->work.cost,
                         a->work.main_thread || b->work.main_thread}};
  TRY(strata_allocate(&out->layout, memory, capacity));
  int groups = 0;
  for (int m = 0; m < PAIR; m++)
    for (int i = 0; i < members[m]->layout.count; i++)
      groups = max_int(groups, members[m]->layout.cells[i].group + 1);
  for (int group = 0; group < groups; group++)
    pair_group(&out->layout, state, group, lists);
  out->layout.capacity = out->layout.count;
  return STATUS_OK;
}
