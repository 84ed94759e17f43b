/* Cholesky's factor of a matrix that may be all but singular, as those of an
 * interior point method are. GSL's stops there, and has no vector kernels. */
#ifndef SISRISK_NUMERIC_CHOLESKY_H
#define SISRISK_NUMERIC_CHOLESKY_H

#include <stdbool.h>

/* Both use the lower triangle, row by row. A direction whose pivot is lost in
 * rounding is left out, and the result is then false. */
bool cholesky_factorise(double *square, int dim);
void cholesky_solve(const double *factor, double *x, int dim);

#endif
