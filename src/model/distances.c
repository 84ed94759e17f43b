#include "model/distances.h"

#include <string.h>

#include "numeric/threads.h"

enum { JOB_ROWS = 64, BATCH_JOBS = 64 };

typedef struct distance_batch {
  const matrix *whitening;
  const indexed_data *data;
  int first;
  double *out, *scratch;
} distance_batch;

static void fill_rows(void *data, int index, int thread) {
  const distance_batch *batch = data;
  const int dim = batch->whitening->rows,
            first = batch->first + index * JOB_ROWS,
            count = min_int(JOB_ROWS, batch->data->rows - first);
  double *x = ROW(batch->scratch, (size_t)2 * dim * thread),
         *white = ROW(x, dim);
  const int *position = batch->data->position + (size_t)first * dim;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < dim; j++)
      ROW(x, j)[i] = batch->data->values[*position++ - 1];
  BLOCK_ROW(norm);
  rows_transform(white, batch->whitening, x, count);
  rows_square_norm(norm, white, dim, count);
  memcpy(batch->out + first, norm, count * sizeof(double));
}

status distances_find(double *out, arena *memory, const matrix *whitening,
                      const indexed_data *data) {
  const int threads = max_int(memory->threads, 1);
  distance_batch batch = {whitening, data, 0,
                          .scratch =
                              rows_new(memory, 2 * whitening->rows * threads)};
  batch.out = out;
  TRY(arena_status(memory));
  for (; batch.first < data->rows; batch.first += BATCH_JOBS * JOB_ROWS) {
    const int jobs = (data->rows - batch.first + JOB_ROWS - 1) / JOB_ROWS;
    threads_run(threads, min_int(jobs, BATCH_JOBS), fill_rows, &batch);
    memory->check_in();
  }
  return STATUS_OK;
}
