/* What an Archimedean copula's derivatives give: its density, the conditional
 * distribution method, and the law of its radius. */
#ifndef SISRISK_MODEL_ARCHIMEDEAN_H
#define SISRISK_MODEL_ARCHIMEDEAN_H

#include "model/generator.h"
#include "model/margin.h"

/* Data that take few distinct values, as ranks do. */
typedef struct ranked_data {
  int rows, columns, distinct;
  const double *logits; /* of psi, for each distinct value */
  const int *position;  /* among those, row by row */
} ranked_data;

status archimedean_log_likelihood(double *out, arena *memory,
                                  const generator *psi,
                                  const ranked_data *data);

/* Replaces `dim` rows of uniforms by variates, inverting each one's
 * distribution given those before it. */
void archimedean_invert(const generator *psi, double *uniforms, int dim,
                        int count);

/* Whether the law of the radius can be tabulated in a moment. */
bool archimedean_has_radius(const generator *psi, int dim);
/* The x are R times a uniform point of the simplex (McNeil and Neslehova 2009).
 * This is the law of sign * log(R / dim). */
status archimedean_radius(margin *out, arena *memory, const generator *psi,
                          int dim, int sign);
/* The log of the radius of `dim` factors by its normal score, given others. */
status archimedean_given_radius(table *out, arena *memory, const generator *psi,
                                int dim, int given, double log_given_sum);

#endif
