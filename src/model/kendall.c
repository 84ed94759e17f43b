#include "model/kendall.h"

#include <math.h>
#include <string.h>

static const int *ranks_of(const kendall *work, int column) {
  return work->ranks + (size_t)column * work->rows;
}

static void clear_tree(kendall *work) {
  memset(work->tree, 0, ((size_t)work->rows + 1) * sizeof(int));
}

status kendall_init(kendall *out, arena *memory, const int *ranks, int rows,
                    int columns) {
  *out = (kendall){rows,
                   columns,
                   ranks,
                   .order = ARENA_NEW(memory, int, rows),
                   .tree = ARENA_NEW(memory, int, (size_t)rows + 1),
                   .equal = ARENA_NEW(memory, int, (size_t)rows + 1)};
  TRY(arena_status(memory));
  for (int column = 0; column < columns; column++) {
    clear_tree(out);
    for (int i = 0; i < rows; i++) {
      const int rank = ranks_of(out, column)[i];
      if (rank < 0 || rank > rows || rank + out->tree[rank]++ > rows)
        return STATUS_INVALID;
    }
  }
  return STATUS_OK;
}

/* The tree is Fenwick's, and counts the ranks that were added. */
static int count_up_to(const int *tree, int rank) {
  int count = 0;
  for (; rank > 0; rank &= rank - 1)
    count += tree[rank];
  return count;
}

static void add_rank(int *tree, int size, int rank) {
  for (; rank <= size; rank += rank & -rank)
    tree[rank]++;
}

/* Rows that tie on x enter together. */
static double tau_b(kendall *work, const int *x, const int *y, int known) {
  const int *order = work->order;
  double score = 0, untied_x = 0, untied_y = 0;
  clear_tree(work);
  memset(work->equal, 0, ((size_t)work->rows + 1) * sizeof(int));
  for (int i = 0, next = 0, entered = 0, seen = 0; i < known; i++) {
    const int rank = y[order[i]];
    if (rank == 0)
      continue;
    for (; x[order[next]] < x[order[i]]; next++)
      if (y[order[next]] > 0) {
        add_rank(work->tree, work->rows, y[order[next]]);
        entered++;
      }
    score += count_up_to(work->tree, rank - 1) -
             (entered - count_up_to(work->tree, rank));
    untied_x += entered;
    untied_y += seen++ - work->equal[rank]++;
  }
  return score / sqrt(untied_x * untied_y);
}

void kendall_column(double *tau, kendall *work, int column) {
  const int *x = ranks_of(work, column);
  int known = 0;
  clear_tree(work);
  for (int i = 0; i < work->rows; i++)
    if (x[i] > 0) {
      work->order[x[i] - 1 + work->tree[x[i]]++] = i;
      known++;
    }
  for (int other = 0; other < column; other++)
    tau[other] = tau_b(work, x, ranks_of(work, other), known);
}
