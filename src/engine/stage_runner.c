#include "engine/stage_runner.h"

#include <math.h>
#include <string.h>

#include "numeric/rows.h"
#include "numeric/threads.h"

/* Nanoseconds of work in a chunk, and in each thread's share of a batch. */
static const double chunk_work = 1e7, batch_work = 8e7;
/* A part of a block makes poor use of the cache, so a whole one may take
 * longer. */
static const double block_work = 1.5e8;
/* Doubles for the results of a batch, and for the moments of all strata. */
static const double batch_space = 1e5, most_space = 1.5e8;

static const double pair_cost = 0.3; /* nanoseconds a draw, for a co-moment */
/* Bounds that keep cheap draws divisible among threads, and slots few. */
enum { LARGEST_CHUNK = 4096, MOST_BATCH_CHUNKS = 1024 };

/* The moments that are open while chunks merge. */
enum { OPEN_SCRAMBLE, OPEN_UNITS, OPEN_DRAWS, OPEN_COUNT };

struct worker {
  block draws; /* only its rows */
  double *responses, *block_moments;
};

typedef enum pass { PASS_STORE, PASS_RESPOND } pass;

typedef struct batch {
  stage_runner *runner;
  const stage *current;
  const chunk *chunks;
  pass phase;
} batch;

static void size_batches(stage_runner *runner) {
  const double cost =
      runner->source->work.cost + pair_cost * runner->kept->pairs;
  runner->chunk_draws = LARGEST_CHUNK;
  while (runner->chunk_draws > BLOCK_PADDING &&
         runner->chunk_draws * cost >
             (runner->chunk_draws > BLOCK_DRAWS ? chunk_work : block_work))
    runner->chunk_draws /= 2;
  runner->batch_draws =
      (int)fmin(STAGE_MAX_DRAWS, runner->threads * batch_work / cost);
  const double slot =
      (double)moments_size(runner->kept) + runner->source->shape.statistics;
  runner->batch_chunks =
      (int)clamp(batch_space / slot, runner->threads, MOST_BATCH_CHUNKS);
}

status stage_runner_init(stage_runner *runner, arena *memory) {
  const sampler *source = runner->source;
  const size_t size = moments_size(runner->kept);
  if ((double)size * source->layout.capacity > most_space)
    return STATUS_TOO_LARGE;
  size_batches(runner);
  const size_t slots = (size_t)runner->batch_chunks;
  runner->statistics = ARENA_NEW(memory, double, source->shape.statistics);
  runner->seen = ARENA_NEW(memory, double, size * source->layout.capacity);
  runner->slots = ARENA_NEW(memory, double, (size * slots));
  runner->slot_statistics =
      ARENA_NEW(memory, double, slots * source->shape.statistics);
  runner->open = ARENA_NEW(memory, double, (size * OPEN_COUNT));

  runner->workers = ARENA_NEW(memory, worker, runner->threads);
  for (int t = 0; !memory->exhausted && t < runner->threads; t++)
    runner->workers[t] =
        (worker){{.uniforms = rows_new(memory, source->shape.dim),
                  .scratch = rows_new(memory, source->shape.scratch_rows),
                  .weight = rows_new(memory, source->shape.points),
                  .parts = rows_new(memory, runner->job->part_rows),
                  .outputs = rows_new(memory, source->shape.outputs)},
                 rows_new(memory, runner->job->responses),
                 ARENA_NEW(memory, double, size)};
  TRY(arena_status(memory));
  return tally_init(&runner->sums, memory, runner->kept);
}

void stage_runner_forget(stage_runner *runner) {
  for (int i = 0; i < runner->source->layout.count; i++)
    moments_clear(runner->kept, moments_at(runner->kept, runner->seen, i));
}

static double *slot_statistics(const stage_runner *runner, int index) {
  return runner->slot_statistics +
         (size_t)index * runner->source->shape.statistics;
}

/* Whether the stage's draws are new to this pass. */
static bool first_pass(const batch *work) {
  return work->phase == PASS_STORE || work->runner->job->store == NULL;
}

static void run_chunk(void *data, int index, int thread) {
  const batch *work = data;
  const stage_runner *runner = work->runner;
  const sampler *source = runner->source;
  const worker *space = runner->workers + thread;
  const chunk *part = work->chunks + index;
  const moments slot = moments_at(runner->kept, runner->slots, index);
  const moments latest = moments_at(runner->kept, space->block_moments, 0);
  stream random;
  block draws = space->draws;
  draws.stratum = part->stratum;
  draws.group = source->layout.cells[part->stratum].group;
  draws.mass = part->mass;
  draws.random = &random;
  draws.split = work->phase == PASS_RESPOND ? runner->job->split : NULL;
  const bool drawing = first_pass(work) || draws.split != NULL;
  if (drawing)
    stage_open(work->current, part, &random);
  if (first_pass(work) && work->current->role == STAGE_TUNING)
    draws.statistics = memset(slot_statistics(runner, index), 0,
                              source->shape.statistics * sizeof(double));
  for (int done = 0; done < part->count; done += BLOCK_DRAWS) {
    draws.count = min_int(BLOCK_DRAWS, part->count - done);
    draws.offset = part->offset + done;
    for (int k = 0; draws.split != NULL && k < runner->job->part_rows; k++)
      row_fill(ROW(draws.parts, k), 0, draws.count);
    if (drawing) {
      stage_uniforms(work->current, part, done, source, &draws);
      source->type->draw(source, &draws);
    }
    if (work->phase == PASS_STORE) {
      runner->job->store(runner->job, &draws);
      continue;
    }
    runner->job->respond(runner->job, &draws, space->responses);
    moments_of_rows(runner->kept, done == 0 ? slot : latest, space->responses,
                    draws.count);
    if (done > 0)
      moments_merge(runner->kept, slot, latest);
  }
}

static void merge_chunk(const batch *work, int index) {
  stage_runner *runner = work->runner;
  const pattern *kept = runner->kept;
  const chunk *part = work->chunks + index;
  const moments slot = moments_at(kept, runner->slots, index);
  const moments scramble = moments_at(kept, runner->open, OPEN_SCRAMBLE);
  const moments units = moments_at(kept, runner->open, OPEN_UNITS);
  const moments draws = moments_at(kept, runner->open, OPEN_DRAWS);
  const bool scrambled = stage_has_scrambles(work->current);
  moments_merge(kept, draws, slot);
  if (scrambled)
    moments_merge(kept, scramble, slot);
  if (scrambled && part->ends_scramble) {
    moments_add_point(kept, units, scramble.mean);
    moments_clear(kept, scramble);
  }
  if (part->ends_stratum) {
    tally_add_stratum(&runner->sums,
                      runner->source->layout.cells[part->stratum].probability,
                      scrambled ? units : draws, draws);
    moments_merge(kept, moments_at(kept, runner->seen, part->stratum), draws);
    moments_clear(kept, units);
    moments_clear(kept, draws);
  }
}

static void run_pass(stage_runner *runner, const stage *current, pass phase) {
  batch work = {.runner = runner, .current = current, .phase = phase};
  const bool learning = first_pass(&work) && current->role == STAGE_TUNING;
  for (int next = 0; next < current->chunk_count;) {
    work.chunks = current->chunks + next;
    int count = 0, draws = 0;
    while (next < current->chunk_count && count < runner->batch_chunks &&
           (draws < runner->batch_draws || count < runner->threads)) {
      draws += current->chunks[next++].count;
      count++;
    }
    threads_run(
        threads_worth(runner->threads, draws * runner->source->work.cost),
        count, run_chunk, &work);
    for (int index = 0; index < count; index++) {
      for (int k = 0; learning && k < runner->source->shape.statistics; k++)
        runner->statistics[k] += slot_statistics(runner, index)[k];
      if (phase == PASS_RESPOND)
        merge_chunk(&work, index);
    }
    runner->check_in(runner->check_in_data, first_pass(&work) ? draws : 0);
  }
}

void stage_runner_run(stage_runner *runner, const stage *current) {
  tally_clear(&runner->sums);
  memset(runner->statistics, 0,
         runner->source->shape.statistics * sizeof(double));
  if (runner->job->store != NULL) {
    run_pass(runner, current, PASS_STORE);
    runner->job->survey(runner->job, current, runner->threads);
  }
  run_pass(runner, current, PASS_RESPOND);
}
