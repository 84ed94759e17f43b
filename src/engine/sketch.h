/* A histogram of weighted losses that resolves one quantile in fixed memory.
 *
 * Its bins widen in proportion to their distance from a centre. Each keeps its
 * extremes, so that an atom of the distribution comes out exactly. */
#ifndef SISRISK_ENGINE_SKETCH_H
#define SISRISK_ENGINE_SKETCH_H

enum {
  SKETCH_BITS = 5,                 /* an octave of distance has 2^5 bins */
  SKETCH_SIDE = 44 << SKETCH_BITS, /* octaves: 13 digits of distance */
  SKETCH_BINS = 2 * SKETCH_SIDE
};

typedef struct sketch_bin {
  double mass, moment; /* the moment is about the centre */
  double lowest, highest;
  double count, square; /* of the draws, and the sum of their squared masses */
} sketch_bin;

typedef struct sketch {
  double centre;
  double unit; /* the distance at which bins start to widen */
  sketch_bin bins[SKETCH_BINS];
} sketch;

typedef struct sketch_cut {
  double quantile;
  double excess;   /* the sum of mass * (loss - quantile) above the quantile */
  double bin_mass; /* of the bin that was interpolated in; 0 if exact */
  double atom;  /* the mass at the quantile, if ten or more draws fell on it */
  double grain; /* the standard error of the bin's mass, if few draws hold it */
} sketch_cut;

void sketch_reset(sketch *histogram, double centre, double unit);
void sketch_add(sketch *histogram, const double *loss, const double *weight,
                double mass, int count);
void sketch_merge(sketch *into, const sketch *from, double weight);

/* The least loss that has no more than `mass` above it. */
sketch_cut sketch_quantile(const sketch *histogram, double mass);

#endif
