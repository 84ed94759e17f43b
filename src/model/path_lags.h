/* A mean that follows a path's own past: a vector autoregression, in which
 * levels may revert too. A day's mean is linear in some terms. After the day,
 * each term decays and then gains its source. */
#ifndef SISRISK_MODEL_PATH_LAGS_H
#define SISRISK_MODEL_PATH_LAGS_H

#include "model/model.h"

typedef struct path_lags {
  int dim, terms; /* both 0 without lags */
  /* A source is a factor's return, or from `dim` on an earlier term. */
  const int *source;
  const double *decay, *state;
  const double *first_mean; /* which the daily model has in its margins */
  /* The coefficients that are not 0, each with its factor and its term. */
  int effects;
  const int *factor, *term;
  const double *coefficient;
} path_lags;

status path_lags_read(path_lags *out, const record *terms, int dim);

/* The `rows` below are the day's returns and then the terms. */
static inline int path_lags_rows(const path_lags *lags) {
  return lags->dim + lags->terms;
}

void path_lags_begin(const path_lags *lags, double *rows, int count);
/* The caller has added to the returns a day with the first day's mean. This
 * gives them their own mean, adds them to the sums, and starts the next day. */
void path_lags_advance(const path_lags *lags, double *sums, double *rows,
                       int count);

#endif
