#include "numeric/threads.h"

#ifdef _OPENMP
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "numeric/block.h"

enum { DEFAULT_THREADS = 2 };

static pid_t loading_process;

/* The package may first be loaded in a child whose parent used OpenMP. Linux
 * marks a process that was forked and has not called exec since, in the ninth
 * field of its status. */
static bool is_forked(void) {
  enum { PF_FORKNOEXEC = 0x40, FIELDS_AFTER_NAME = 7 };
  char line[512] = "";
  FILE *file = fopen("/proc/self/stat", "r");
  if (file == NULL)
    return false;
  const char *field =
      fgets(line, sizeof line, file) == NULL ? NULL : strrchr(line, ')');
  (void)fclose(file);
  for (int k = 0; field != NULL && k < FIELDS_AFTER_NAME; k++)
    field = strchr(field + 1, ' ');
  return field != NULL && (strtoul(field, NULL, 10) & PF_FORKNOEXEC) != 0;
}

void threads_init(void) { loading_process = is_forked() ? 0 : getpid(); }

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
