#include "numeric/bessel.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <string.h>

enum { TERMS = POLYNOMIAL_MAX_TERMS, FIRST_PANEL = -BESSEL_PANELS / 2 };

double bessel_log_k(double order, double x) {
  gsl_sf_result first;
  if (fabs(order) == 1) /* the NIG's, for which GSL has a quicker way */
    return gsl_sf_bessel_K1_scaled_e(x, &first) == GSL_SUCCESS ? log(first.val)
                                                               : NAN;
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

/* A panel that is not cached is fitted into `spare`. */
static const double *panel_at(bessel_curve *curve, double start,
                              double *spare) {
  if (!(start >= FIRST_PANEL && start < FIRST_PANEL + BESSEL_PANELS)) {
    fit_panel(curve, start, spare);
    return spare;
  }
  const int panel = (int)start - FIRST_PANEL;
  if (!curve->fitted[panel])
    fit_panel(curve, start, curve->coefficients[panel]);
  curve->fitted[panel] = true;
  return curve->coefficients[panel];
}

/* Horner's rule waits on itself, so several points go side by side. */
void bessel_curve_row(bessel_curve *curve, double *value, double *slope,
                      const double *log_x, int count) {
  enum { ABREAST = 4 };
  for (int first = 0; first < count; first += ABREAST) {
    double spare[ABREAST][TERMS], x[ABREAST], sum[ABREAST] = {0},
                                              rise[ABREAST] = {0};
    const double *terms[ABREAST];
    for (int i = 0; i < ABREAST; i++) {
      const double at = log_x[first + i < count ? first + i : first],
                   start = floor(at);
      terms[i] = panel_at(curve, start, spare[i]);
      x[i] = 2 * (at - start) - 1;
    }
    for (int k = TERMS - 1; k >= 0; k--)
#pragma GCC unroll 4
      for (int i = 0; i < ABREAST; i++) {
        rise[i] = rise[i] * x[i] + sum[i];
        sum[i] = sum[i] * x[i] + terms[i][k];
      }
    for (int i = 0; i < ABREAST; i++) {
      value[first + i] = sum[i];
      slope[first + i] = 2 * rise[i];
    }
  }
}
