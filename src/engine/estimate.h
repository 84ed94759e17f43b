/* An estimate: a smooth function of a few response means, with its error bar by
 * the delta method. */
#ifndef SISRISK_ESTIMATE_H
#define SISRISK_ESTIMATE_H

#include "engine/tally.h"

enum { ESTIMATE_TERMS = 4 };

typedef struct estimate {
  int terms;
  int response[ESTIMATE_TERMS]; /* fixed before the run */
  double slope[ESTIMATE_TERMS];
  bool optimised; /* whether the allocation looks after it */
  bool needed;    /* whether a precision target applies to it */

  double value, std_error, lower, upper;
  double freedom;
  double effective_draws;
  double plain_variance; /* of one draw of plain simulation; NaN if unknown */
} estimate;

/* The co-moments that the estimates need: those within each, and with `joint`
 * also those between the ones that are optimised. */
status estimate_pattern(pattern *out, arena *memory, int responses,
                        const estimate *list, int count, bool joint);

/* Adds `factor` times the covariance of two estimates to `form`, which has a
 * coefficient for each pair of responses. */
void estimate_add_form(double *form, const pattern *kept, const estimate *a,
                       const estimate *b, double factor);

double estimate_covariance(const estimate *a, const estimate *b,
                           const tally *sums);

/* The multiple of the standard error that makes a two-sided interval. */
double estimate_critical_value(double confidence, double freedom);

/* Given the value and the slopes, sets the error bar and the diagnostics. */
void estimate_conclude(estimate *result, const tally *sums, double confidence);

#endif
