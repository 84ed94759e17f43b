#include "numeric/bessel.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <string.h>

enum { TERMS = POLYNOMIAL_MAX_TERMS, FIRST_PANEL = -BESSEL_PANELS / 2 };

double bessel_log_k(double order, double x) {
  gsl_sf_result_e10 result;
  if (gsl_sf_bessel_Knu_scaled_e10_e(fabs(order), x, &result) != GSL_SUCCESS)
    return NAN;
  return log(result.val) + result.e10 * M_LN10;
}

void bessel_curve_init(bessel_curve *curve, double order) {
  curve->order = order;
  interpolator_init(&curve->rule, TERMS);
  memset(curve->fitted, 0, sizeof curve->fitted);
}

static void fit_panel(const bessel_curve *curve, double start,
                      double *coefficients) {
  double values[TERMS];
  for (int k = 0; k < TERMS; k++)
    values[k] =
        bessel_log_k(curve->order, exp(start + (1 + curve->rule.node[k]) / 2));
  interpolator_fit(&curve->rule, values, coefficients);
}

double bessel_curve_at(bessel_curve *curve, double log_x, double *slope) {
  const double start = floor(log_x);
  double uncached[TERMS], *terms = uncached;
  bool fitted = false;
  if (start >= FIRST_PANEL && start < FIRST_PANEL + BESSEL_PANELS) {
    const int panel = (int)start - FIRST_PANEL;
    terms = curve->coefficients[panel];
    fitted = curve->fitted[panel];
    curve->fitted[panel] = true;
  }
  if (!fitted)
    fit_panel(curve, start, terms);
  const double x = 2 * (log_x - start) - 1;
  double value = terms[TERMS - 1], derivative = 0;
  for (int k = TERMS - 2; k >= 0; k--) {
    derivative = derivative * x + value;
    value = value * x + terms[k];
  }
  if (slope != NULL)
    *slope = 2 * derivative;
  return value;
}
