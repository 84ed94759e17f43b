/* A log-likelihood that is a sum over observations, as a search needs it. */
#ifndef SISRISK_MODEL_LIKELIHOOD_H
#define SISRISK_MODEL_LIKELIHOOD_H

#include "numeric/rows.h"

enum { LIKELIHOOD_PARAMETERS = 6 };

typedef struct likelihood {
  double value;
  double gradient[LIKELIHOOD_PARAMETERS];
  /* The scores' outer products. They stand in for minus the Hessian (Berndt,
   * Hall, Hall and Hausman 1974). Only the lower triangle is filled. */
  double information[LIKELIHOOD_PARAMETERS][LIKELIHOOD_PARAMETERS];
} likelihood;

static inline void likelihood_add(likelihood *sum, double value,
                                  const double *score, int parameters) {
  sum->value += value;
#pragma GCC unroll 6
  for (int j = 0; j < parameters; j++) {
    sum->gradient[j] += score[j];
#pragma GCC unroll 6
    for (int k = 0; k <= j; k++)
      sum->information[j][k] += score[j] * score[k];
  }
}

/* Adds observations whose scores are in a row for each parameter. */
static inline void likelihood_add_rows(likelihood *sum, const double *scores,
                                       int parameters, int count) {
  for (int j = 0; j < parameters; j++) {
    sum->gradient[j] += row_sum(ROW(scores, j), count);
    for (int k = 0; k <= j; k++)
      sum->information[j][k] += row_dot(ROW(scores, j), ROW(scores, k), count);
  }
}

/* The same in `size` other coordinates. Row j of `chain` has the derivatives of
 * the parameters by coordinate j, and is LIKELIHOOD_PARAMETERS long. */
static inline void likelihood_restate(likelihood *out,
                                      const likelihood *natural,
                                      const double *chain, int size,
                                      int parameters) {
  *out = (likelihood){.value = natural->value};
  for (int j = 0; j < size; j++)
    for (int a = 0; a < parameters; a++) {
      const double slope = chain[j * LIKELIHOOD_PARAMETERS + a];
      out->gradient[j] += slope * natural->gradient[a];
      for (int k = 0; slope != 0 && k <= j; k++)
        for (int b = 0; b < parameters; b++)
          out->information[j][k] +=
              slope * chain[k * LIKELIHOOD_PARAMETERS + b] *
              natural->information[a > b ? a : b][a > b ? b : a];
    }
}

#endif
