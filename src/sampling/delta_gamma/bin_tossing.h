/* Draws normals Z given that Q = sum of b_i Z_i + lambda_i Z_i^2 lies in a bin.
 *
 * Bin tossing (Glasserman, Heidelberger and Shahabuddin 1999) draws Z and keeps
 * it if Q falls into a bin that still needs draws. Under an uneven allocation
 * most tosses are wasted. This is a rejection sampler for one bin with the same
 * distribution, and three savings:
 *
 * 1. The proposal is a tilt whose mean lies in the bin. A second rejection
 * step, with probability exp((s_base - s_proposal) (Q - nearest)), restores the
 * wanted tilt.
 *
 * 2. One variate is drawn by inversion. Given the others, Q is a parabola in
 * it, which lies in the bin on at most two intervals. The toss is accepted in
 * proportion to their probability.
 *
 * 3. Within an eigenspace, Q depends only on the coordinate along b and on the
 * length of the rest. So a normal and a chi variate are tossed, and the rest
 * gets a uniform direction only once the toss is accepted. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_BIN_TOSSING_H
#define SISRISK_SAMPLING_DELTA_GAMMA_BIN_TOSSING_H

#include "engine/sampler.h"
#include "numeric/quadratic.h"

/* Coordinates with the same curvature. */
typedef struct eigenspace {
  int first, size;
  double *direction; /* of the linear term */
  table length; /* of the other coordinates, over the root of their number */
  table length_cdf; /* its distribution function, by standard score */
} eigenspace;

typedef struct tossing {
  quadratic leading; /* in each space's coordinate along its direction */
  const quadratic *form;
  eigenspace *spaces;
} tossing;

typedef struct bin {
  double low, high;
  tilt base;          /* the distribution that the draws have, within the bin */
  double probability; /* of the bin, under `base` */
  /* Set by tossing_prepare(). */
  tilt proposal;
  /* The variate that is drawn by inversion. Eigenspace g's normal has the
   * number 2g, and its length the next. */
  int solved;
  double nearest; /* the point of the bin that is nearest to the base's mean */
  double bound;   /* on the probability of the two intervals */
  double tosses;  /* for each draw, on average */
} bin;

status tossing_init(tossing *out, arena *memory, const quadratic *form);
void tossing_prepare(const tossing *plan, bin *cell);

int tossing_scratch_rows(const tossing *plan);
/* Nanoseconds a toss, roughly. */
double tossing_cost(const tossing *plan);

/* Replaces the block's uniforms by normals. Returns how many were found, which
 * is all unless the bin proves empty. The others are 0. */
int tossing_draw(const tossing *plan, const bin *cell, block *draws);

#endif
