/* Univariate distributions, as maps between values and logits. */
#ifndef SISRISK_MODEL_MARGIN_H
#define SISRISK_MODEL_MARGIN_H

#include "numeric/law.h"
#include "numeric/record.h"
#include "numeric/table.h"

typedef enum margin_family {
  MARGIN_NORMAL,
  MARGIN_T,
  MARGIN_GH,
  MARGIN_GAMMA,
  MARGIN_LOGNORMAL,
  /* These have only a quantile function. */
  MARGIN_PARETO,
  MARGIN_SEMIPARAMETRIC,
  MARGIN_UNIFORM,
  MARGIN_CUSTOM,
  MARGIN_TABULATED
} margin_family;

enum { MARGIN_MAX_PARAMETERS = 7 };

/* The parameters are in the order of the family's constructor in R. */
typedef struct margin_spec {
  margin_family family;
  double parameters[MARGIN_MAX_PARAMETERS];
  /* A semiparametric centre has quantiles at even logits, and their slopes. A
   * tabulated margin has them at its own `logits`, with straight lines between,
   * and past the last the generalised Pareto tail of its parameters. */
  int knots;
  const double *values, *slopes, *logits;
  row_function custom; /* from logits to values */
  /* Unless `df` is 0, other factors are given. Its copula's variate, which is t
   * with `df`, is then shift + scale * the copula's own. A scale of 0 makes the
   * margin the constant `shift`. */
  struct margin_stress {
    double df, shift, scale;
  } stress;
  bool rough; /* whether it has jumps or kinks that no table can hold */
} margin_spec;

typedef enum margin_stretch {
  STRETCH_SINH,
  STRETCH_EXP,
  STRETCH_NONE
} margin_stretch;

/* A value is location + scale * stretch(y), where y has the law `core`. */
typedef struct margin {
  law core;
  double location, scale;
  margin_stretch stretch;
  const margin_spec *form; /* instead of all that, unless NULL */
} margin;

/* The logits out to which a simulation's tables have full accuracy (tail
 * probability 1e-12), and out to which they extend (1e-40). */
#define MARGIN_CORE_DEPTH 27.7
#define MARGIN_FULL_DEPTH 92.2
/* The normal scores of those two. */
#define MARGIN_CORE_SCORE 7.0
#define MARGIN_FULL_SCORE 13.3
/* As deep as a stress can carry a margin. */
#define MARGIN_STRESSED_DEPTH 700
/* Deep enough for the last piece of a table, which overshoots its range. */
#define MARGIN_SPARE_DEPTH 130

margin_spec margin_read(const record *terms);
/* The spec must outlive the margin. */
status margin_build(margin *out, arena *memory, const margin_spec *spec,
                    double depth);

/* Student's t, which is the standard normal for infinite `df`. */
status margin_student(margin *out, arena *memory, double df, double depth);

/* Both work in place. */
void margin_quantiles(const margin *distribution, double *logit, int count);
void margin_logits(const margin *distribution, double *x, int count);

double margin_quantile(const margin *distribution, double logit);

/* The values between the logits -depth and depth. */
span margin_span(const margin *distribution, double depth);

/* The quantile function, as a table for table_quantiles(). The margin must
 * reach TABLE_UNIFORM_DEPTH. */
status margin_table(table *out, arena *memory, const margin *distribution);

/* The quantiles by their normal scores, each through `finish` unless that is
 * NULL. An absolute error may be `negligible`. The margin must reach
 * MARGIN_SPARE_DEPTH. */
status margin_score_table(table *out, arena *memory, const margin *distribution,
                          double (*finish)(double), double negligible);

/* The value that is exceeded with probability `tail`, and the reverse. */
double margin_upper_quantile(const margin *distribution, double tail);
double margin_upper_tail(const margin *distribution, double x);

#endif
