/* A random loss given default: a table of the normal score
 * sqrt(c) F + sqrt(1 - c) e, where F is the obligor's systematic part and e its
 * own. */
#ifndef SISRISK_LOSS_RECOVERY_H
#define SISRISK_LOSS_RECOVERY_H

#include "numeric/record.h"

/* An obligor's amount is a weighted sum of `blended` tables. */
typedef struct recovery {
  int nodes, blended;
  double reach;         /* the nodes run evenly from -reach to reach */
  const double *tables; /* one after another */
  const int *table;     /* `blended` for each obligor */
  const double *weight; /* likewise */
  const double *corr;   /* c, for each obligor */
  double most;          /* that all obligors together can lose */
} recovery;

status recovery_read(recovery *out, const record *terms, int obligors);

/* An obligor's amount at a score. */
double recovery_amount(const recovery *law, int obligor, double score);

/* Its mean amount, roughly, given the systematic part of the score. `slope`
 * gets the derivative. */
double recovery_mean(const recovery *law, int obligor, double systematic,
                     double *slope);

#endif
