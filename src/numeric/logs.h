/* Arithmetic on logarithms that keeps its precision over all the doubles. */
#ifndef SISRISK_NUMERIC_LOGS_H
#define SISRISK_NUMERIC_LOGS_H

#include <math.h>

#define LOG_EPSILON (-37) /* below this, 1 + e^x rounds to 1 */

/* log(1 + e^x) */
static inline double softplus(double x) {
  return fmax(x, 0) + log1p(exp(-fabs(x)));
}

static inline double log_softplus(double x) {
  return x < LOG_EPSILON ? x : log(softplus(x));
}

/* log(e^a + e^b) */
static inline double log_add(double a, double b) {
  return a == -INFINITY ? b : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

/* The next three are functions of a positive x that is given as its log. */

/* log(1 - e^-x) */
static inline double log_complement(double log_x) {
  const double x = exp(log_x);
  if (log_x < LOG_EPSILON)
    return log_x;
  return x < M_LN2 ? log(-expm1(-x)) : log1p(-exp(-x));
}

/* log(e^x - 1), the inverse of log_softplus() */
static inline double log_expm1(double log_x) {
  return exp(log_x) + log_complement(log_x);
}

/* log(-log(1 - e^-x)), its own inverse. Past 3.7, -x is below LOG_EPSILON. */
static inline double log_flip(double log_x) {
  return log_x > 3.7 ? -exp(log_x) : log(-log_complement(log_x));
}

#endif
