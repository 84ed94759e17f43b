/* Normals given that their quadratic lies in a bin, by tossing.
 *
 * Plain bin tossing keeps one toss in as many as there are bins. Three things
 * cut that waste, and none changes the distribution. Each bin is tossed for
 * from a tilt of its own. One variate is not tossed but solved for, and the
 * toss is kept in proportion to the chance that this leaves. And coordinates
 * with the same curvature are tossed as one normal and one chi variate, and get
 * their direction only when they are kept. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_BIN_TOSSING_H
#define SISRISK_SAMPLING_DELTA_GAMMA_BIN_TOSSING_H

#include "engine/sampler.h"
#include "numeric/quadratic.h"

/* Coordinates with the same curvature. */
typedef struct eigenspace {
  int first, size;
  double *direction; /* of the linear term */
  table length;  /* of the other coordinates, over the root of their number */
  table chances; /* its distribution function, by standard score */
} eigenspace;

typedef struct tossing {
  quadratic leading; /* in each space's coordinate along its direction */
  const quadratic *form;
  eigenspace *spaces;
} tossing;

typedef struct bin {
  double low, high;
  tilt base;          /* the distribution that the draws have, within the bin */
  double probability; /* under that */
  /* Set by tossing_prepare(). */
  tilt source;
  int solved;            /* twice its space, plus one for the length */
  double nearest, bound; /* to the base's mean; on a toss's chance */
  double tosses;         /* for each draw, on average */
} bin;

status tossing_init(tossing *out, arena *memory, const quadratic *form);
void tossing_prepare(const tossing *plan, bin *own);

int tossing_scratch_rows(const tossing *plan);
/* Nanoseconds a toss, roughly. */
double tossing_cost(const tossing *plan);

/* Replaces the block's uniforms by normals. Returns how many were found, which
 * is all unless the bin proves empty. The others are 0. */
int tossing_draw(const tossing *plan, const bin *own, block *draws);

#endif
