/* Convex quadratic programs, by Mehrotra's interior point method:
 * the least x' H x / 2 + c' x, within bounds on x and on rows times x. */
#ifndef SISRISK_NUMERIC_QUADRATIC_PROGRAM_H
#define SISRISK_NUMERIC_QUADRATIC_PROGRAM_H

#include "numeric/covariance.h"

/* `lower` and `upper` have the bounds of x, and then of the rows. Any may be
 * infinite, and two that are equal make an equation. */
typedef struct polyhedron {
  int dim, rows;
  const double *matrix; /* row by row */
  const double *lower, *upper;
} polyhedron;

typedef struct quadratic_program quadratic_program;

enum { MOST_ROWS = MOST_RANK / 2 };

/* Both the polyhedron and H must outlive it, and H may change between
 * solutions. NULL without memory. */
quadratic_program *quadratic_program_new(arena *memory,
                                         const polyhedron *region,
                                         const covariance *hessian);

/* The problem should be scaled so that x
 * and the gradient are of order one at most. False if no x meets the bounds. */
bool quadratic_program_solve(quadratic_program *self, double *x,
                             const double *linear);

/* How fast the least value rose with a bound, in the last solution; 0 if that
 * did not bind. */
double quadratic_program_price(const quadratic_program *self, int bound);

#endif
