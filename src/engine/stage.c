#include "engine/stage.h"

#include "numeric/rows.h"
#include "numeric/sobol.h"

bool stage_has_scrambles(const stage *current) {
  return current->sobol && current->role == STAGE_COUNTED;
}

/* A stratum with much of the `total` has much of the variance too, and so needs
 * more than the fewest scrambles. */
static int scramble_size(const stage *current, int draws, int total) {
  const int most = 1 << SOBOL_BITS;
  if (!stage_has_scrambles(current))
    return current->sobol ? min_int(draws, most) : draws;
  int size = 1;
  while (size < most && 2 * size * current->fewest_scrambles <= draws &&
         (draws == total || 4 * size * STAGE_SCRAMBLES <= total))
    size *= 2;
  return size;
}

/* Lists the chunks if there is room for them, and counts them either way. */
static void list_chunks(stage *current, const strata *layout, const int *draws,
                        int chunk_draws) {
  int total = 0;
  for (int i = 0; i < layout->count; i++)
    total += draws[i];
  current->draws = current->chunk_count = 0;
  for (int i = 0, left = 0; i < layout->count; i++) {
    left += draws[i];
    const int size = scramble_size(current, left, total);
    const int scrambles = left / size;
    left -= size * scrambles;
    for (int scramble = 0; scramble < scrambles; scramble++)
      for (int first = 0; first < size; first += chunk_draws) {
        const int count = min_int(chunk_draws, size - first);
        const bool last = first + count == size;
        if (current->chunk_count < current->chunk_capacity)
          current->chunks[current->chunk_count] =
              (chunk){.stratum = i,
                      .scramble = scramble,
                      .first = first,
                      .count = count,
                      .offset = current->draws,
                      .mass = layout->cells[i].probability / (size * scrambles),
                      .ends_scramble = last,
                      .ends_stratum = last && scramble == scrambles - 1};
        current->chunk_count++;
        current->draws += count;
      }
  }
}

status stage_cut(stage *current, arena *memory, const strata *layout,
                 const int *draws, int chunk_draws) {
  list_chunks(current, layout, draws, chunk_draws);
  if (current->chunk_count <= current->chunk_capacity)
    return STATUS_OK;
  current->chunk_capacity = 2 * current->chunk_count;
  current->chunks = ARENA_NEW(memory, chunk, current->chunk_capacity);
  if (current->chunks == NULL)
    return STATUS_NO_MEMORY;
  list_chunks(current, layout, draws, chunk_draws);
  return STATUS_OK;
}

static uint64_t scramble_key(const stage *current, const chunk *part) {
  return stream_key(stream_key(current->key, (uint64_t)part->stratum),
                    (uint64_t)part->scramble);
}

void stage_open(const stage *current, const chunk *part, stream *random) {
  /* Child 0 is the scramble itself. */
  stream_open(random, stream_key(scramble_key(current, part),
                                 1 + (uint64_t)part->first));
}

static void fill_uniforms(block *draws, int dim, int most_quasi, uint64_t key,
                          int first) {
  const int quasi = min_int(dim, most_quasi);
  for (int k = 0; k < quasi; k++)
    sobol_row(ROW(draws->uniforms, k), k, key, first, draws->count);
  for (int k = quasi; k < dim; k++)
    stream_uniforms(draws->random, ROW(draws->uniforms, k), draws->count);
}

void stage_uniforms(const stage *current, const chunk *part, int done,
                    const sampler *source, block *draws) {
  fill_uniforms(draws, source->shape.dim,
                !current->sobol                 ? 0
                : current->role == STAGE_TUNING ? SOBOL_FITTING_DIMENSIONS
                                                : SOBOL_DIMENSIONS,
                stream_key(scramble_key(current, part), 0), part->first + done);
  stratum_confine(source->layout.cells + part->stratum, draws->uniforms,
                  source->shape.dim, draws->count);
}

status stage_trial(block *out, arena *memory, const sampler *source) {
  *out = (block){.count = BLOCK_DRAWS,
                 .uniforms = rows_new(memory, source->shape.dim),
                 .random = ARENA_NEW(memory, stream, 1),
                 .scratch = rows_new(memory, source->shape.scratch_rows)};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  stream_open(out->random, 0);
  fill_uniforms(out, source->shape.dim, SOBOL_DIMENSIONS, 0, 0);
  return STATUS_OK;
}
