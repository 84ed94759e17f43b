#include "model/ranks.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "numeric/block.h"
#include "numeric/threads.h"

static const double batch_work = 2e6; /* values, between chances to interrupt */

typedef struct ranking {
  int rows, first;
  const double *values;
  int *lowest, *highest;
  double *scratch;
} ranking;

static void rank_column(void *data, int index, int thread) {
  const ranking *all = data;
  const size_t rows = (size_t)all->rows, start = (all->first + index) * rows;
  double *sorted = all->scratch + 2 * rows * thread, *places = sorted + rows;
  int known = 0;
  for (size_t at = start; at < start + rows; at++) {
    all->lowest[at] = all->highest[at] = 0;
    sorted[known] = all->values[at];
    places[known] = (double)at;
    known += !isnan(all->values[at]);
  }
  gsl_sort2(sorted, 1, places, 1, (size_t)known);
  for (int i = 0, first = 0, end = 0; i < known; i++) {
    if (i == end)
      for (first = end++; end < known && sorted[end] == sorted[i];)
        end++;
    all->lowest[(size_t)places[i]] = first + 1;
    all->highest[(size_t)places[i]] = end;
  }
}

status ranks_find(int *lowest, int *highest, arena *memory,
                  const double *values, int rows, int columns) {
  const int threads = max_int(memory->threads, 1),
            batch = (int)fmax(batch_work / (rows + 1), threads);
  ranking all = {rows, 0, values,
                 .scratch =
                     ARENA_NEW(memory, double, (size_t)2 * rows * threads)};
  all.lowest = lowest;
  all.highest = highest;
  TRY(arena_status(memory));
  for (; all.first < columns; all.first += batch) {
    threads_run(threads, min_int(batch, columns - all.first), rank_column,
                &all);
    memory->check_in();
  }
  return STATUS_OK;
}
