/* The search for optimal weights of stocks. Scenarios are drawn in the tail of
 * the current weights, and drawn again at the best weights on them, until those
 * settle. */
#ifndef SISRISK_DECISION_OPTIMUM_H
#define SISRISK_DECISION_OPTIMUM_H

#include "decision/descent.h"
#include "loss/additive_loss.h"

typedef struct weight_problem {
  polyhedron region;
  bool parity;
  holdings stocks;           /* one on each factor, in their order */
  int scenarios;             /* in each of the last rounds */
  const covariance *factors; /* see cvar.h */
} weight_problem;

typedef struct optimum {
  double *weights; /* on entry, some that meet the bounds */
  bool bounded, settled;
  /* How much lower CVaR can be: a bound from scenarios that the weights have
   * not seen (Bayraksan and Morton 2006). */
  double gap;
  double draws;
  simulation *last; /* the last sampler */
} optimum;

/* The settings have the model, and one level. */
status optimum_find(optimum *out, arena *memory, const run_settings *settings,
                    const weight_problem *problem);

#endif
