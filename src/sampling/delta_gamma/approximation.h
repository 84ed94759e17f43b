/* The delta-gamma approximation of a loss, and its exponential tilts
 * (Glasserman, Heidelberger and Shahabuddin 1999).
 *
 * In independent standard normals Z the loss is about a + Q, where
 * Q = sum of b_i Z_i + lambda_i Z_i^2. The tilt s multiplies the density by
 * exp(s Q - psi(s)), where psi is Q's cumulant generating function. For a
 * threshold x it solves psi'(s) = x - a, so that the mean of a + Q is x. Rarity
 * is measured by a radius: the normal score of a tail that is about as likely.
 *
 * Far from the origin the approximation may fail. A book of long options can
 * lose more than its quadratic ever does. The quadratic is then fitted again,
 * to the true loss near the rarest target. A short option far out of the money
 * does not show in the Greeks at all, and such books are left to the general
 * sampler. So is a book on one asset whose quadratic would need a refit or has
 * a maximum. There the general sampler stratifies the one normal itself,
 * whereas a bin of Q mixes two of its intervals, whose true losses can be far
 * apart. */
#ifndef SISRISK_SAMPLING_DELTA_GAMMA_APPROXIMATION_H
#define SISRISK_SAMPLING_DELTA_GAMMA_APPROXIMATION_H

#include "sampling/common/request.h"
#include "sampling/common/tuning_targets.h"

typedef struct approximation {
  const sampler_request *request;
  double constant; /* a */
  quadratic form;
  bool refitted;
  int count;
  tilt tilts[MOST_TUNING_TARGETS]; /* in rising order of s */
} approximation;

/* Chooses tilts that span the targets. Sets request->unreliable if the book is
 * one for the general sampler, which is judged at the rarest target. */
status approximation_build(approximation *out, arena *memory,
                           sampler_request *request);

#endif
