#include "model/kendall.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/block.h"
#include "numeric/threads.h"

/* Each rank that has entered is a bit in a word, and the words are counted in a
 * tree. A node holds the running totals of its children, so that a count reads
 * one number on each level, and an entry adds to one short vector on each. */
enum {
  WORD_BITS = 6,
  CHILD_BITS = 5,
  CHILDREN = 1 << CHILD_BITS,
  MOST_LEVELS = 6
};
static const double batch_work =
    5e7; /* entries, between chances to interrupt */

typedef struct workspace {
  int *order, *equal, *y;
  bool *ends_tie; /* whether the next row in the order has a larger x */
  int32_t *tree;
  uint64_t *words;
} workspace;

typedef struct kendall {
  int rows, columns, first;
  int *ranks; /* negative for ties, which alone need `equal` */
  int levels;
  size_t start[MOST_LEVELS + 1];     /* of each level in the tree */
  int32_t after[CHILDREN][CHILDREN]; /* 1 for the children after each */
  workspace *spaces;
  double *tau;
} kendall;

static const int *ranks_of(const kendall *all, int column) {
  return all->ranks + (size_t)column * all->rows;
}

#define SIMD_KERNELS "model/kendall_kernels.h"
#include "numeric/simd_each.h"

static void fill_column(void *data, int index, int thread) {
  const kendall *all = data;
  const workspace *space = all->spaces + thread;
  const int column = all->first + index, *x = ranks_of(all, column);
  int known = 0;
  memset(space->equal, 0, ((size_t)all->rows + 1) * sizeof(int));
  for (int i = 0; i < all->rows; i++)
    if (x[i] != 0) {
      space->order[abs(x[i]) - 1 + space->equal[abs(x[i])]++] = i;
      known++;
    }
  for (int i = 0; i < known; i++)
    space->ends_tie[i] =
        i + 1 == known || x[space->order[i + 1]] != x[space->order[i]];
  const size_t size = (size_t)all->columns;
  all->tau[column * size + column] = 1;
  for (int other = 0; other < column; other++) {
    memset(space->tree, 0, all->start[all->levels] * sizeof(int32_t));
    memset(space->words, 0,
           (((size_t)all->rows >> WORD_BITS) + 1) * sizeof(uint64_t));
    memset(space->equal, 0, ((size_t)all->rows + 1) * sizeof(int));
    const int *y = ranks_of(all, other);
    for (int i = 0; i < known; i++)
      space->y[i] = y[space->order[i]];
    all->tau[column * size + other] = all->tau[other * size + column] =
        SIMD_CALL(tau_b, all, space, known);
  }
}

static bool copy_ranks(int *out, const int *ranks, int rows, int *seen) {
  memset(seen, 0, ((size_t)rows + 1) * sizeof(int));
  for (int i = 0; i < rows; i++)
    if (ranks[i] < 0 || ranks[i] > rows || ranks[i] + seen[ranks[i]]++ > rows)
      return false;
  for (int i = 0; i < rows; i++)
    out[i] = seen[ranks[i]] > 1 ? -ranks[i] : ranks[i];
  return true;
}

status kendall_matrix(double *tau, arena *memory, const int *ranks, int rows,
                      int columns) {
  const int threads = max_int(memory->threads, 1);
  kendall all = {rows, columns,
                 .ranks = ARENA_NEW(memory, int, ((size_t)rows * columns)),
                 .spaces = ARENA_NEW(memory, workspace, threads)};
  all.tau = tau;
  TRY(arena_status(memory));
  for (int top = rows >> WORD_BITS; top > 0 || all.levels == 0;
       top >>= CHILD_BITS, all.levels++)
    all.start[all.levels + 1] =
        all.start[all.levels] + (top | (CHILDREN - 1)) + 1;
  for (int k = 0; k < CHILDREN * CHILDREN; k++)
    all.after[k / CHILDREN][k % CHILDREN] = k % CHILDREN > k / CHILDREN;
  for (int t = 0; t < threads; t++)
    all.spaces[t] =
        (workspace){ARENA_NEW(memory, int, rows),
                    ARENA_NEW(memory, int, (size_t)rows + 1),
                    ARENA_NEW(memory, int, rows),
                    ARENA_NEW(memory, bool, rows),
                    ARENA_NEW(memory, int32_t, all.start[all.levels]),
                    ARENA_NEW(memory, uint64_t, (rows >> WORD_BITS) + 1)};
  TRY(arena_status(memory));
  for (int j = 0; j < columns; j++)
    if (!copy_ranks(all.ranks + (size_t)j * rows, ranks + (size_t)j * rows,
                    rows, all.spaces->equal))
      return STATUS_INVALID;
  const int batch = (int)clamp(batch_work / rows / columns, threads, columns);
  for (; all.first < columns; all.first += batch) {
    threads_run(threads, min_int(batch, columns - all.first), fill_column,
                &all);
    memory->check_in();
  }
  return STATUS_OK;
}
