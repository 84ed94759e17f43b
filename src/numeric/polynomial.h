/* Interpolation on [-1, 1] at Chebyshev points, ends included. */
#ifndef SISRISK_NUMERIC_POLYNOMIAL_H
#define SISRISK_NUMERIC_POLYNOMIAL_H

enum { POLYNOMIAL_MAX_TERMS = 13 };

typedef struct interpolator {
  int terms;
  double node[POLYNOMIAL_MAX_TERMS]; /* rising from -1 to 1 */
  /* Row k holds the coefficients of the polynomial that is one at node k and
   * zero at the others. */
  double basis[POLYNOMIAL_MAX_TERMS][POLYNOMIAL_MAX_TERMS];
} interpolator;

void interpolator_init(interpolator *rule, int terms);

/* The coefficients, constant first, of the polynomial through `values`. */
void interpolator_fit(const interpolator *rule, const double *values,
                      double *coefficients);

#endif
