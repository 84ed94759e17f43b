/* An estimate: a smooth function of a few response means, with its error bar by
 * the delta method. */
#ifndef SISRISK_ENGINE_ESTIMATE_H
#define SISRISK_ENGINE_ESTIMATE_H

#include "engine/tally.h"

enum { ESTIMATE_TERMS = 4 };

typedef struct estimate {
  int terms;
  int response[ESTIMATE_TERMS]; /* fixed before the run */
  double slope[ESTIMATE_TERMS];
  bool optimised; /* whether the allocation looks after it */
  bool needed;    /* whether a precision target applies to it */

  double bias; /* a bound on the error that more draws would not remove */

  double value, std_error, lower, upper;
  double freedom;
  double effective_draws, leading_draws;
  double plain_variance; /* of one draw of plain simulation; NaN if unknown */
  double density_error;  /* relative, for a VaR whose density was integrated */
  bool atom;             /* whether it is a value that the loss often takes */
  double least_size;     /* that a relative error is measured against */
} estimate;

/* The covariances to track: within each estimate, and also between some. */
typedef enum estimate_pairs {
  PAIRS_WITHIN,
  PAIRS_OPTIMISED,
  PAIRS_ALL
} estimate_pairs;

status estimate_pattern(pattern *out, arena *memory, int responses,
                        const estimate *list, int count, estimate_pairs wanted);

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
/* Sets the bounds from the value, the standard error and the freedom. */
void estimate_set_interval(estimate *result, double confidence);
/* A variance that a few heavy draws make up is more often too low than too
 * high, and by more than their degrees of freedom allow for. This is the factor
 * on an interval's width that makes up for it; inst/bench/hedged.R measures how
 * well. */
double estimate_caution(const tally *sums, int response);
void estimate_widen(estimate *result, double factor);
/* Makes it the estimate of `unit` times as much, for a positive unit. */
void estimate_rescale(estimate *result, double unit);

#endif
