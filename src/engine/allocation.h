/* Fractions of the draws for each stratum (Basoglu and Hoermann 2014).
 *
 * An error is the sum over strata of load[i] / fraction[i], where the load is
 * the stratum's squared probability times a variance within it. */
#ifndef SISRISK_ENGINE_ALLOCATION_H
#define SISRISK_ENGINE_ALLOCATION_H

#include "numeric/arena.h"

typedef enum allocation_rule {
  ALLOCATION_OPTIMAL,
  ALLOCATION_PROPORTIONAL,
  ALLOCATION_HEURISTIC,
  ALLOCATION_EQUAL,
  /* The three heuristics of Glasserman, Heidelberger and Shahabuddin (1999). */
  ALLOCATION_H1,
  ALLOCATION_H2,
  ALLOCATION_H3
} allocation_rule;

typedef struct allocation_problem {
  int strata, errors;
  const double *probability;
  const double *load; /* one error after another */
  double tolerance;   /* of the largest error, relative to its minimum */
} allocation_problem;

/* Minimises the largest of the errors. Where no stratum has any load, the
 * fractions are proportional. */
status allocation_solve(double *fraction, const allocation_problem *problem,
                        allocation_rule rule);

/* Whole numbers of at least `fewest` that add up to `total`. */
void allocation_round(int *draws, const double *fraction, int strata, int total,
                      int fewest);

#endif
