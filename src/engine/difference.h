/* The task behind compare_risk(): each estimate of one task less that of
 * another, on the draws of a paired sampler. */
#ifndef SISRISK_ENGINE_DIFFERENCE_H
#define SISRISK_ENGINE_DIFFERENCE_H

#include "engine/paired_sampler.h"
#include "engine/task.h"

/* `first` is the first task's sampler. The tasks must have the same estimates,
 * each of at most two terms. */
status difference_task(task *out, arena *memory, task *const members[PAIR],
                       const sampler *first, bool integrated);

#endif
