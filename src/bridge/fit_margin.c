/* The likelihoods of margins and of volatility filters. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "model/garch.h"
#include "model/gh.h"
#include "model/scoring.h"
#include "model/student.h"
#include "numeric/threads.h"

SEXP routine_log_bessel_k(arena *memory, const SEXP *args) {
  (void)memory;
  const int count = as_length(args[0], "orders");
  const double x = *as_doubles(args[1], 1, "x");
  SEXP result = Rf_allocVector(REALSXP, count);
  for (int i = 0; i < count; i++)
    REAL(result)[i] = bessel_log_k(REAL(args[0])[i], x);
  return result;
}

/* The value, then the gradient, and then the information matrix. */
static SEXP write_likelihood(const likelihood *sum, int size) {
  SEXP result = Rf_allocVector(REALSXP, 1 + size + size * size);
  double *next = REAL(result);
  *next++ = sum->value;
  for (int j = 0; j < size; j++)
    *next++ = sum->gradient[j];
  for (int j = 0; j < size; j++)
    for (int k = 0; k < size; k++)
      *next++ = sum->information[max_int(j, k)][min_int(j, k)];
  return result;
}

SEXP routine_t_log_likelihood(arena *memory, const SEXP *args) {
  (void)memory;
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  student_log_likelihood(&sum, as_doubles(args[0], 3, "parameters"),
                         REAL(args[1]), count);
  return write_likelihood(&sum, 3);
}

SEXP routine_gh_log_likelihood(arena *memory, const SEXP *args) {
  (void)memory;
  const double *p = as_doubles(args[0], GH_PARAMETERS, "parameters");
  const gh_parameters parameters = {p[0], p[1], p[2], p[3], p[4]};
  if (!gh_valid(&parameters))
    call_check(STATUS_INVALID);
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  gh_log_likelihood(&sum, &parameters, REAL(args[1]), count,
                    Rf_asLogical(args[2]) == TRUE);
  return write_likelihood(&sum, GH_PARAMETERS);
}

typedef struct nig_batch {
  const record *samples;
  const double *lower, *upper;
  double *results; /* for each sample, the coordinates and then the value */
} nig_batch;

static void climb_nig(void *data, int index, int thread) {
  (void)thread;
  const nig_batch *batch = data;
  const sample x = {batch->samples[index].values,
                    (int)batch->samples[index].length};
  const scoring_problem problem = {nig_in_coordinates, &x, NIG_COORDINATES,
                                   batch->lower, batch->upper};
  double *theta = batch->results + (size_t)index * (NIG_COORDINATES + 1);
  theta[NIG_COORDINATES] = scoring_climb(&problem, theta);
}

SEXP routine_nig_fits(arena *memory, const SEXP *args) {
  enum { BATCH = 64, SIZE = NIG_COORDINATES + 1 };
  const record *given = as_record(args[0], memory),
               *samples = record_child(given, "samples");
  nig_batch batch = {samples->values,
                     record_doubles(given, "lower", NIG_COORDINATES),
                     record_doubles(given, "upper", NIG_COORDINATES), NULL};
  const double *start = record_doubles(given, "start", NIG_COORDINATES);
  const int threads = threads_granted(record_int(given, "threads", 0, INT_MAX)),
            count = (int)samples->length;
  record_check(given, STATUS_OK);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, SIZE, count));
  batch.results = REAL(result);
  for (int j = 0; j < count; j++) {
    call_check(batch.samples[j].type == FIELD_DOUBLES ? STATUS_OK
                                                      : STATUS_INVALID);
    memcpy(batch.results + (size_t)j * SIZE, start,
           NIG_COORDINATES * sizeof(double));
  }
  for (int first = 0; first < count; first += BATCH) {
    nig_batch some = {batch.samples + first, batch.lower, batch.upper,
                      batch.results + (size_t)first * SIZE};
    threads_run(threads, min_int(BATCH, count - first), climb_nig, &some);
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP routine_garch_log_likelihood(arena *memory, const SEXP *args) {
  (void)memory;
  const double *parameters =
      as_doubles(args[0], GARCH_PARAMETERS, "parameters");
  const size_t count = (size_t)as_length(args[1], "x");
  likelihood sum;
  garch_log_likelihood(&sum, parameters, REAL(args[1]), count);
  return write_likelihood(&sum, GARCH_PARAMETERS);
}
