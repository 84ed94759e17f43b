/* A distribution in tables, for rows of tail probabilities and quantiles. */
#ifndef SISRISK_MODEL_LINE_LAW_H
#define SISRISK_MODEL_LINE_LAW_H

#include "model/margin.h"

typedef struct line_law {
  table logit;    /* of a value */
  table quantile; /* of a logit */
  /* A density with deep valleys has a quantile function that all but jumps.
   * Then its table is only some continuous map near it. */
  bool rough;
} line_law;

/* The margin must reach MARGIN_SPARE_DEPTH, and 0 must lie within its range. */
status line_law_build(line_law *out, arena *memory, const margin *distribution);

/* The probability above each x, and the density there. */
void line_law_tails(const line_law *tables, double *tail, double *density,
                    const double *x, int count);

/* The value that is exceeded with each probability. Unless it is NULL, `weight`
 * is multiplied by what makes up for a rough table. */
void line_law_quantiles(const line_law *tables, double *x, double *weight,
                        const double *tail, int count);

#endif
