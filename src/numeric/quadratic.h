/* A diagonal quadratic in standard normals, Q = sum of b Z + lambda Z^2, and
 * its exponential tilts (Glasserman, Heidelberger and Shahabuddin 1999).
 *
 * Under the tilt s the density is multiplied by exp(s Q - cumulant). The Z stay
 * independent and normal. */
#ifndef SISRISK_NUMERIC_QUADRATIC_H
#define SISRISK_NUMERIC_QUADRATIC_H

#include "numeric/table.h"

typedef struct quadratic {
  int dim;
  double *linear, *curvature; /* b and lambda */
} quadratic;

typedef struct tilt {
  double s, cumulant;
  double mean, sd; /* of Q */
  double radius;   /* of a normal tail that is about as rare as that mean */
} tilt;

quadratic quadratic_new(arena *memory, int dim);
tilt quadratic_tilt(const quadratic *form, double s);

#define QUADRATIC_FAR_RADIUS 40 /* where a normal tail has underflowed */
/* The tilt that gives Q this mean. It stops at this radius, or where a normal's
 * variance has all but vanished, and so exists past Q's bound too. */
tilt quadratic_aim(const quadratic *form, double mean, double radius);

/* One normal's standard deviation and mean under a tilt. */
double quadratic_sd(const quadratic *form, int i, double s);
double quadratic_mean(const quadratic *form, int i, double s);

/* How many coordinates from `first` on have the same curvature. */
int quadratic_run(const quadratic *form, int first);

void quadratic_rows(const quadratic *form, double *out, const double *normals,
                    int count);

/* Under a tilt, Q's tail probability past x, away from its mean and negative
 * for the lower tail, and its density there. They come from inverting the
 * transform, to a relative 1e-9 or so. NaN on failure. */
double quadratic_tail(const quadratic *form, double s, double x,
                      double *density);

#endif
