/* The whole thread policy. Nothing else in the package knows of OpenMP. */
#ifndef SISRISK_NUMERIC_THREADS_H
#define SISRISK_NUMERIC_THREADS_H

/* Notes which process loaded the package. */
void threads_init(void);

/* How many threads a run gets if it asks for `wanted`, or 0 for the default. */
int threads_granted(int wanted);

/* Calls job(data, index, thread) for each index below `count`, in any order. */
typedef void (*thread_job)(void *data, int index, int thread);
void threads_run(int threads, int count, thread_job job, void *data);

#endif
