/* The logarithm of the scaled Bessel function, log(e^x K(order, x)). */
#ifndef SISRISK_NUMERIC_BESSEL_H
#define SISRISK_NUMERIC_BESSEL_H

#include <stdbool.h>

#include "numeric/polynomial.h"

/* NaN where GSL fails. */
double bessel_log_k(double order, double x);

enum { BESSEL_PANELS = 96 }; /* are cached: log x from -48 to 48 */

/* Many values of one order. The function is so smooth in log x that one
 * polynomial for each unit of it is good to 1e-10. Each is fitted on demand. */
typedef struct bessel_curve {
  double order;
  interpolator rule;
  bool fitted[BESSEL_PANELS];
  double coefficients[BESSEL_PANELS][POLYNOMIAL_MAX_TERMS];
} bessel_curve;

void bessel_curve_init(bessel_curve *curve, double order);

/* The values at a row of exp(log_x), and their slopes by log_x. */
void bessel_curve_row(bessel_curve *curve, double *value, double *slope,
                      const double *log_x, int count);

#endif
