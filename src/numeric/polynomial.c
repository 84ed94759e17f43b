#include "numeric/polynomial.h"

#include <gsl/gsl_poly.h>
#include <math.h>
#include <string.h>

void interpolator_init(interpolator *rule, int terms) {
  *rule = (interpolator){.terms = terms};
  for (int k = 0; k < terms; k++)
    rule->node[k] = -cos(M_PI * k / (terms - 1));
  for (int k = 0; k < terms; k++) {
    double unit[POLYNOMIAL_MAX_TERMS] = {0};
    double differences[POLYNOMIAL_MAX_TERMS], work[POLYNOMIAL_MAX_TERMS];
    unit[k] = 1;
    gsl_poly_dd_init(differences, rule->node, unit, (size_t)terms);
    gsl_poly_dd_taylor(rule->basis[k], 0, differences, rule->node,
                       (size_t)terms, work);
  }
}

void interpolator_fit(const interpolator *rule, const double *values,
                      double *coefficients) {
  /* The basis has large entries that cancel, so a common level is left out. */
  const double level = values[rule->terms / 2];
  double sums[POLYNOMIAL_MAX_TERMS] = {0};
  for (int k = 0; k < rule->terms; k++)
#pragma GCC unroll 13
    for (int power = 0; power < POLYNOMIAL_MAX_TERMS; power++)
      sums[power] += (values[k] - level) * rule->basis[k][power];
  memcpy(coefficients, sums, rule->terms * sizeof(double));
  coefficients[0] += level;
}
