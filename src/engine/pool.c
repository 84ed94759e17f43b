#include "engine/pool.h"

#include <string.h>

#include "engine/quantiles.h"

enum { AT_DRAWS, AT_LARGEST_MASS, AT_SKETCH_WEIGHT, AT_SUMS };

static int sketch_count(const task *job) {
  return job->draws == NULL ? 0 : job->draws->levels;
}

size_t pool_size(const task *job, const tally *sums) {
  return AT_SUMS + tally_size(sums->kept) +
         sketch_count(job) * (sizeof(sketch) / sizeof(double));
}

void pool_pack(double *out, const task *job, const tally *sums) {
  const size_t size = tally_size(sums->kept);
  out[AT_DRAWS] = sums->draws;
  out[AT_LARGEST_MASS] = sums->largest_mass;
  out[AT_SKETCH_WEIGHT] = job->draws == NULL ? 0 : job->draws->total_weight;
  memcpy(out + AT_SUMS, sums->mean, size * sizeof(double));
  if (job->draws != NULL)
    memcpy(out + AT_SUMS + size, job->draws->sketches,
           sketch_count(job) * sizeof(sketch));
}

status pool_runs(task *job, tally *total, arena *memory, const double *packed,
                 const double *weights, int count) {
  const size_t size = tally_size(total->kept);
  tally one;
  TRY(tally_init(&one, memory, total->kept));
  for (int k = 0; k < count; k++, packed += pool_size(job, total)) {
    one.draws = packed[AT_DRAWS];
    one.largest_mass = packed[AT_LARGEST_MASS];
    memcpy(one.mean, packed + AT_SUMS, size * sizeof(double));
    tally_add_stage(total, &one, weights[k]);
    const sketch *from = (const sketch *)(packed + AT_SUMS + size);
    for (int level = 0; level < sketch_count(job); level++) {
      sketch *into = job->draws->sketches + level;
      if (k == 0)
        sketch_reset(into, from[level].centre, from[level].unit);
      sketch_merge(into, from + level, weights[k] / packed[AT_SKETCH_WEIGHT]);
      job->draws->total_weight = total->weight;
    }
  }
  job->conclude(job, total);
  return STATUS_OK;
}
