/* The whole thread policy. Nothing else in the package knows of OpenMP. */
#ifndef SISRISK_NUMERIC_THREADS_H
#define SISRISK_NUMERIC_THREADS_H

/* Notes which process loaded the package. */
void threads_init(void);

/* How many threads a run gets if it asks for `wanted`, or 0 for the default. */
int threads_granted(int wanted);

/* The same number, or 1 for work of so few nanoseconds that waking another
 * thread costs more. On a busy machine it costs far more. */
static inline int threads_worth(int threads, double work) {
  return work > 2e6 ? threads : 1;
}

/* Calls job(data, index, thread) for each index below `count`, in any order. */
typedef void (*thread_job)(void *data, int index, int thread);
void threads_run(int threads, int count, thread_job job, void *data);

#endif
