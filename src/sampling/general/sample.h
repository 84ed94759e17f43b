/* The weighted sample that one round of the general sampler's search draws. It
 * is stored in blocks, with a row for each quantity. */

#ifndef SISRISK_SAMPLING_GENERAL_SAMPLE_H
#define SISRISK_SAMPLING_GENERAL_SAMPLE_H

#include "sampling/general/proposal.h"

/* The rows of a block. The loss's outputs and then the normals come last. All
 * densities are relative to the model's, and are those of the latest E-step. */
enum {
  AT_WEIGHT,    /* the likelihood ratio over the number of points drawn */
  AT_MASS,      /* that times the importance function; the masses add up to 1 */
  AT_NORM,      /* the squared length of the normals */
  AT_JUMP,      /* the density of the jump mixture */
  AT_WIDE,      /* the density of the wide component */
  AT_DEFENSIVE, /* the defensive families' part of the mixture's density */
  AT_TOTAL,     /* the density of the whole mixture */
  AT_TRIED,     /* 1 once a local search has started from the point */
  AT_FITTED,    /* the density of each fitted component */
  AT_OUTPUTS = AT_FITTED + MOST_FITTED
};

typedef struct weighted_sample {
  int dim, outputs, count;
  double effective_size; /* Kish's, of the masses */
  double *rows;
} weighted_sample;

/* Point i's entry in the first row of its block. ROW() gives its other entries.
 */
static inline double *sample_point(const weighted_sample *self, int i) {
  const int rows = AT_OUTPUTS + self->outputs + self->dim;
  return ROW(self->rows, i / BLOCK_DRAWS * rows) + i % BLOCK_DRAWS;
}

/* A point's term in the second moment, under a density that is `relative` times
 * the model's. */
static inline double moment_term(const double *point, double relative) {
  const double mass = *ROW(point, AT_MASS);
  return mass * (mass / (*ROW(point, AT_WEIGHT) * relative));
}

#define NORMALS_OF(sample, rows) ROW(rows, AT_OUTPUTS + (sample)->outputs)

/* Runs a statement for each block, with its rows and its number of points. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the names are declared here */
#define EACH_BLOCK(sample, rows, size)                                         \
  for (int first = 0, size;                                                    \
       (size = min_int(BLOCK_DRAWS, (sample)->count - first)) > 0;             \
       first += BLOCK_DRAWS)                                                   \
    for (double *rows = sample_point(sample, first); rows != NULL; rows = NULL)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
