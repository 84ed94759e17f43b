#include "engine/threads.h"

#ifdef _OPENMP
#include <omp.h>
#include <unistd.h>

#include "numeric/block.h"

enum { DEFAULT_THREADS = 2 };

static pid_t loading_process;

void threads_init(void) { loading_process = getpid(); }

int threads_granted(int wanted) {
  /* A forked child inherits OpenMP's pool without its threads, and would wait
   * for them for ever. */
  if (getpid() != loading_process)
    return 1;
  if (wanted == 0)
    wanted = min_int(DEFAULT_THREADS, omp_get_max_threads());
  return min_int(wanted, min_int(omp_get_num_procs(), omp_get_thread_limit()));
}
#else
void threads_init(void) {}

int threads_granted(int wanted) {
  (void)wanted;
  return 1;
}
#endif

void threads_run(int threads, int count, thread_job job, void *data) {
  if (threads > 1 && count > 1) {
#ifdef _OPENMP
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (int index = 0; index < count; index++)
      job(data, index, omp_get_thread_num());
    return;
#endif
  }
  for (int index = 0; index < count; index++)
    job(data, index, 0);
}
