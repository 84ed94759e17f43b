/* The root of a rising function of one variable. */
#ifndef SISRISK_NUMERIC_ROOT_H
#define SISRISK_NUMERIC_ROOT_H

#include "numeric/block.h"

typedef double root_function(void *data, double x);

/* Brackets the root from `start` by doubling `step`, then uses Brent's method.
 * Gives the end of the range if the root lies past it, and NaN on failure. */
double root_find(root_function *function, void *data, double start, double step,
                 span range, double tolerance);

#endif
