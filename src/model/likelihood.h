/* A log-likelihood that is a sum over observations, as a search needs it. */
#ifndef SISRISK_MODEL_LIKELIHOOD_H
#define SISRISK_MODEL_LIKELIHOOD_H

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

#endif
