/* Where a credit book's large losses lie among the factors.
 *
 * By the maximum principle, a mode maximises the factors' density times
 * Chernoff's bound on the tail given them (Glasserman and Li 2005). Loadings of
 * mixed sign, or separate sectors, make several. */
#ifndef SISRISK_CREDIT_MODES_H
#define SISRISK_CREDIT_MODES_H

#include "engine/sampler.h"
#include "portfolio/anchors.h"
#include "portfolio/credit_book.h"

enum { CREDIT_MODES_EACH = 16 };

typedef struct credit_mode {
  int anchor;
  double share;
  double *shift, *direction; /* of the factors */
  double length;             /* of the shift */
  double spread;             /* the scale of the factors */
  double divisor;            /* the scale of S */
  double own_rate; /* minus the log of the bound: what the obligors' luck must
                      add */
} credit_mode;

typedef struct credit_modes {
  int anchors, count;
  double goal[MOST_ANCHORS]; /* each anchor's threshold */
  /* The first is plain simulation, whose anchor is -1. */
  credit_mode items[1 + MOST_ANCHORS * (CREDIT_MODES_EACH + 1)];
} credit_modes;

/* Plain simulation alone. */
status credit_modes_plain(credit_modes *out, arena *memory, int factors);

/* Adds the modes, and guesses the thresholds of levels. */
status credit_modes_find(credit_modes *out, arena *memory,
                         const credit_terms *terms, target_list targets);

/* Gives each anchor one more density, which is wide in every direction. Under
 * loadings of mixed sign the losses lie along ridges as well as at modes. */
status credit_modes_widen(credit_modes *out, arena *memory, int factors);

#endif
