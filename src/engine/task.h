/* What a run estimates: the responses of each draw, and the estimates that
 * their means make. */
#ifndef SISRISK_ENGINE_TASK_H
#define SISRISK_ENGINE_TASK_H

#include "engine/estimate.h"
#include "engine/stage.h"

typedef struct task task;

struct task {
  void *state;
  int responses;
  int estimate_count;
  estimate *estimates;
  double confidence;
  const partition *split; /* NULL unless it needs the loss's parts */
  int part_rows;

  bool needs_var_pilot; /* VaR must be nearly known before draws count */
  /* Sums beside the responses' that batches must pool; see pool.h. */
  struct quantiles *draws;

  /* Responses may depend on the whole stage, as they do on its quantile. Such a
   * task stores every block and then surveys them. respond() then gets blocks
   * that are empty, or with `split` drawn again. Otherwise both are NULL. */
  void (*store)(task *self, const block *draws);
  void (*survey)(task *self, const stage *current, int threads);

  /* Fills a row for each response. Runs on several threads at once. */
  void (*respond)(const task *self, block *draws, double *rows);

  /* Updates the estimates and the targets after a stage. It may restate the
   * means, where it moves a threshold. */
  void (*conclude)(task *self, tally *sums);
};

#endif
