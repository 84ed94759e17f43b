#include "engine/sweep.h"

#include <math.h>
#include <string.h>

#include "engine/threads.h"
#include "numeric/rows.h"

/* Nanoseconds of work in a chunk, and in each thread's share of a batch. */
static const double chunk_work = 1e7, batch_work = 8e7;
/* Doubles for the results of a batch, and for the moments of all strata. */
static const double batch_space = 1e6, most_space = 5e7;

enum { LARGEST_CHUNK = 4096, MOST_BATCH_CHUNKS = 1024 };

/* The moments that are open while chunks merge. */
enum { OPEN_SCRAMBLE, OPEN_UNITS, OPEN_DRAWS, OPEN_COUNT };

struct worker {
  double *uniforms, *scratch, *weight, *outputs, *responses, *block_moments;
};

typedef enum pass { PASS_STORE, PASS_RESPOND } pass;

typedef struct batch {
  sweeper *runner;
  const stage *current;
  const chunk *chunks;
  pass phase;
} batch;

static void size_batches(sweeper *runner) {
  const double cost = runner->source->cost + 0.3 * runner->kept->pairs;
  runner->chunk_draws = LARGEST_CHUNK;
  while (runner->chunk_draws > BLOCK_PADDING &&
         runner->chunk_draws * cost > chunk_work)
    runner->chunk_draws /= 2;
  runner->batch_draws =
      (int)fmin(STAGE_MAX_DRAWS, runner->threads * batch_work / cost);
  const double slot =
      (double)moments_size(runner->kept) + runner->source->statistics;
  runner->batch_chunks =
      (int)clamp(batch_space / slot, runner->threads, MOST_BATCH_CHUNKS);
}

status sweeper_init(sweeper *runner, arena *memory) {
  const sampler *source = runner->source;
  const size_t size = moments_size(runner->kept);
  if ((double)size * source->layout.capacity > most_space)
    return STATUS_TOO_LARGE;
  size_batches(runner);
  const size_t slots = (size_t)runner->batch_chunks;
  runner->statistics = ARENA_NEW(memory, double, source->statistics);
  runner->seen = ARENA_NEW(memory, double, size * source->layout.capacity);
  runner->slots = ARENA_NEW(memory, double, size *slots);
  runner->slot_statistics =
      ARENA_NEW(memory, double, slots * source->statistics);
  runner->open = ARENA_NEW(memory, double, size *OPEN_COUNT);
  runner->outcomes = ARENA_NEW(memory, status, slots);
  runner->workers = ARENA_NEW(memory, worker, runner->threads);
  for (int t = 0; !memory->exhausted && t < runner->threads; t++)
    runner->workers[t] =
        (worker){.uniforms = rows_new(memory, source->dim),
                 .scratch = rows_new(memory, source->scratch_rows),
                 .weight = rows_new(memory, 1),
                 .outputs = rows_new(memory, source->outputs),
                 .responses = rows_new(memory, runner->job->responses),
                 .block_moments = ARENA_NEW(memory, double, size)};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  return tally_init(&runner->sums, memory, runner->kept);
}

void sweeper_forget(sweeper *runner) {
  for (int i = 0; i < runner->source->layout.count; i++)
    moments_clear(runner->kept, moments_at(runner->kept, runner->seen, i));
}

static double *slot_statistics(const sweeper *runner, int index) {
  return runner->slot_statistics + (size_t)index * runner->source->statistics;
}

static bool pass_draws(const batch *work) {
  return work->phase == PASS_STORE || work->runner->job->store == NULL;
}

static status run_chunk(const batch *work, int index, const worker *space) {
  const sweeper *runner = work->runner;
  const sampler *source = runner->source;
  const chunk *part = work->chunks + index;
  const moments slot = moments_at(runner->kept, runner->slots, index);
  const moments latest = moments_at(runner->kept, space->block_moments, 0);
  stream random;
  block draws = {.group = source->layout.cells[part->stratum].group,
                 .mass = part->mass,
                 .uniforms = space->uniforms,
                 .random = &random,
                 .scratch = space->scratch,
                 .weight = space->weight,
                 .outputs = space->outputs};
  if (pass_draws(work)) {
    stage_open(work->current, part, &random);
    if (work->current->role == STAGE_SCOUT)
      draws.statistics = memset(slot_statistics(runner, index), 0,
                                source->statistics * sizeof(double));
  }
  for (int done = 0; done < part->count; done += BLOCK_DRAWS) {
    draws.count = min_int(BLOCK_DRAWS, part->count - done);
    draws.offset = part->offset + done;
    if (pass_draws(work)) {
      stage_uniforms(work->current, part, done, source, &draws);
      TRY(source->draw(source, &draws));
    }
    if (work->phase == PASS_STORE) {
      runner->job->store(runner->job, &draws);
      continue;
    }
    TRY(runner->job->respond(runner->job, source, &draws, space->responses));
    moments_of_rows(runner->kept, done == 0 ? slot : latest, space->responses,
                    draws.count);
    if (done > 0)
      moments_merge(runner->kept, slot, latest);
  }
  return STATUS_OK;
}

static void chunk_job(void *data, int index, int thread) {
  const batch *work = data;
  work->runner->outcomes[index] =
      run_chunk(work, index, work->runner->workers + thread);
}

static void merge_chunk(const batch *work, int index) {
  sweeper *runner = work->runner;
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

static status run_pass(sweeper *runner, const stage *current, pass phase) {
  batch work = {.runner = runner, .current = current, .phase = phase};
  const bool learning = pass_draws(&work) && current->role == STAGE_SCOUT;
  for (int next = 0; next < current->chunk_count;) {
    work.chunks = current->chunks + next;
    int count = 0, draws = 0;
    while (next < current->chunk_count && count < runner->batch_chunks &&
           (draws < runner->batch_draws || count < runner->threads)) {
      draws += current->chunks[next++].count;
      count++;
    }
    threads_run(runner->threads, count, chunk_job, &work);
    for (int index = 0; index < count; index++) {
      TRY(runner->outcomes[index]);
      for (int k = 0; learning && k < runner->source->statistics; k++)
        runner->statistics[k] += slot_statistics(runner, index)[k];
      if (phase == PASS_RESPOND)
        merge_chunk(&work, index);
    }
    runner->check_in(runner->check_in_data, pass_draws(&work) ? draws : 0);
  }
  return STATUS_OK;
}

status sweeper_run(sweeper *runner, const stage *current) {
  tally_clear(&runner->sums);
  memset(runner->statistics, 0, runner->source->statistics * sizeof(double));
  if (runner->job->store != NULL) {
    TRY(run_pass(runner, current, PASS_STORE));
    runner->job->survey(runner->job, current, runner->threads);
  }
  return run_pass(runner, current, PASS_RESPOND);
}
