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
                   .untied = ARENA_NEW(memory, double, columns),
                   .order = ARENA_NEW(memory, int, rows),
                   .tree = ARENA_NEW(memory, int, (size_t)rows + 1)};
  TRY(arena_status(memory));
  for (int column = 0; column < columns; column++) {
    clear_tree(out);
    for (int i = 0; i < rows; i++) {
      const int rank = ranks_of(out, column)[i];
      if (rank < 1 || rank > rows || rank + out->tree[rank]++ > rows)
        return STATUS_INVALID;
      out->untied[column] += rank - 1;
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

/* Concordant less discordant pairs. Rows that tie on x enter together. */
static double score(kendall *work, const int *x, const int *y) {
  const int *order = work->order;
  double total = 0;
  clear_tree(work);
  for (int i = 0, entered = 0; i < work->rows; i++) {
    for (; x[order[entered]] < x[order[i]]; entered++)
      add_rank(work->tree, work->rows, y[order[entered]]);
    const int rank = y[order[i]];
    total += count_up_to(work->tree, rank - 1) -
             (entered - count_up_to(work->tree, rank));
  }
  return total;
}

void kendall_column(double *tau, kendall *work, int column) {
  const int *x = ranks_of(work, column);
  clear_tree(work);
  for (int i = 0; i < work->rows; i++)
    work->order[x[i] - 1 + work->tree[x[i]]++] = i;
  for (int other = 0; other < column; other++)
    tau[other] = score(work, x, ranks_of(work, other)) /
                 sqrt(work->untied[column] * work->untied[other]);
}
