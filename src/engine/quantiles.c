#include "engine/quantiles.h"

#include <math.h>
#include <string.h>

#include "numeric/threads.h"

/* A large stage is split into this many lanes whatever the number of threads,
 * so that sums are always taken in the same order. */
enum { LANE_COUNT = 4, LANE_DRAWS = 1 << 16 };

/* A sketch is centred anew while the quantile's bin holds more of the tail than
 * this. Its finest bins resolve the centre to about single precision. */
static const double most_bin_share = 2e-3, finest_unit = 0x1p-24;
enum { MOST_FOCUSING_PASSES = 6 }; /* each gains five bits or more */

quantiles *quantiles_new(arena *memory, int levels, int points, int capacity) {
  const int lanes = capacity >= LANE_COUNT * LANE_DRAWS ? LANE_COUNT : 0;
  quantiles *out = ARENA_NEW(memory, quantiles, 1);
  if (out != NULL)
    *out = (quantiles){levels,
                       points,
                       capacity,
                       .loss = ARENA_NEW(memory, double, (points * capacity)),
                       .weight = ARENA_NEW(memory, double, (points * capacity)),
                       .sketches = ARENA_NEW(memory, sketch, levels),
                       .lanes = ARENA_NEW(memory, sketch, lanes)};
  return out;
}

void quantiles_store(quantiles *store, const block *draws) {
  const size_t size = draws->count * sizeof(double);
  for (int k = 0; k < store->points; k++) {
    const int at = draws->offset + k * store->capacity;
    memcpy(store->loss + at, ROW(draws->outputs, k), size);
    memcpy(store->weight + at, ROW(draws->weight, k), size);
  }
}

void quantiles_recall(const quantiles *store, block *draws) {
  const size_t size = draws->count * sizeof(double);
  for (int k = 0; k < store->points; k++) {
    const int at = draws->offset + k * store->capacity;
    memcpy(ROW(draws->outputs, k), store->loss + at, size);
    memcpy(ROW(draws->weight, k), store->weight + at, size);
  }
}

typedef struct filling {
  const quantiles *store;
  const stage *current;
  sketch *histogram;
} filling;

static void add_chunks(const filling *work, sketch *into, int first, int step) {
  const quantiles *store = work->store;
  for (int c = first; c < work->current->chunk_count; c += step) {
    const chunk *part = work->current->chunks + c;
    for (int k = 0, at = part->offset; k < store->points;
         k++, at += store->capacity)
      sketch_add(into, store->loss + at, store->weight + at,
                 work->current->weight * part->mass, part->count);
  }
}

static void fill_lane(void *data, int lane, int thread) {
  (void)thread;
  const filling *work = data;
  sketch *own = work->store->lanes + lane;
  sketch_reset(own, work->histogram->centre, work->histogram->unit);
  add_chunks(work, own, lane, LANE_COUNT);
}

static void fill(filling *work, int threads) {
  if (work->current->draws < LANE_COUNT * LANE_DRAWS) {
    add_chunks(work, work->histogram, 0, 1);
    return;
  }
  threads_run(threads, LANE_COUNT, fill_lane, work);
  for (int lane = 0; lane < LANE_COUNT; lane++)
    sketch_merge(work->histogram, work->store->lanes + lane, 1);
}

/* The size of a loss that is not zero, as a scale for a sketch centred on 0. */
static double some_scale(const filling *work, bool pinned) {
  for (int i = 0; !pinned && i < work->current->draws; i++)
    if (work->store->loss[i] != 0)
      return fabs(work->store->loss[i]);
  return 1;
}

/* Starts a level's sketch from this stage, closing in on the quantile. */
static void focus(filling *work, int level, const target *point, bool pinned,
                  int threads) {
  double centre = isfinite(point->threshold) ? point->threshold : 0;
  for (int pass = 0; pass < MOST_FOCUSING_PASSES; pass++) {
    const double scale = centre != 0 ? fabs(centre) : some_scale(work, pinned);
    sketch_reset(work->histogram, centre, fmax(finest_unit * scale, TINY));
    fill(work, threads);
    const sketch_cut cut = quantiles_at(work->store, level, point->probability);
    if (pinned || cut.bin_mass <= most_bin_share * point->probability)
      return;
    centre = cut.quantile;
  }
}

void quantiles_survey(quantiles *store, const stage *current, target *targets,
                      bool pinned, int threads) {
  store->total_weight =
      current->weight + (current->fresh ? 0 : store->total_weight);
  for (int level = 0; level < store->levels; level++) {
    filling work = {store, current, store->sketches + level};
    if (current->fresh)
      focus(&work, level, targets + level, pinned, threads);
    else
      fill(&work, threads);
    if (!pinned)
      targets[level].threshold =
          quantiles_at(store, level, targets[level].probability).quantile;
  }
}

sketch_cut quantiles_at(const quantiles *store, int level, double probability) {
  sketch_cut cut = sketch_quantile(store->sketches + level,
                                   probability * store->total_weight);
  cut.excess /= store->total_weight;
  cut.bin_mass /= store->total_weight;
  cut.atom /= store->total_weight;
  cut.grain /= store->total_weight;
  return cut;
}
