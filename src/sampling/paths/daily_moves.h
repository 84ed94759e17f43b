/* An importance density for the whole book's daily moves, which are normal
 * scores.
 *
 * The moves split into their drift, which is their coordinate along the
 * diagonal, and a pattern across it. A drift shift leaves the pattern's law
 * alone, so that the loss builds up over all days. A crash shift also shifts
 * the pattern on one day. Given the pattern, the surrogate tells what drift the
 * loss needs, and the drift's logit is drawn from a logistic distribution about
 * that boundary. The first uniform then almost fixes the loss, so strata on it
 * gain much. */
#ifndef SISRISK_SAMPLING_PATHS_DAILY_MOVES_H
#define SISRISK_SAMPLING_PATHS_DAILY_MOVES_H

#include "sampling/common/mixture.h"
#include "sampling/paths/surrogate.h"

enum { SHIFT_DRIFT, SHIFT_CRASH, SHIFT_KINDS };
/* The two sides are moves up and moves down. Shift number side * SHIFT_KINDS +
 * kind is one component of the mixture. */
enum { SIDES = 2, SHIFTS = SIDES * SHIFT_KINDS };

typedef struct side_density {
  double *share; /* of each kind of shift, among the whole mixture's shares */
  double anchor; /* the logit at which drift alone causes the loss */
  double drift_scale; /* of the logistic distribution */
  component crash;    /* the normal law of the pattern on the day of a crash */
  categorical crash_day;
} side_density;

typedef struct daily_moves {
  int days, statistics; /* the latter is the number of sums for an EM step */
  surrogate book;
  table score; /* the normal score of a logit */
  side_density sides[SIDES];
} daily_moves;

/* A block's moves, and what their density needs of them. */
typedef struct move_block {
  int count;
  double *moves; /* a row for each day */
  double drift[BLOCK_DRAWS];
  /* For each side, the logit of the drift that the loss needs. It is expensive
   * to find, so it is kept once it is `known`. */
  bool known[SIDES];
  double boundary[SIDES][BLOCK_DRAWS];
} move_block;

/* Aims at tails whose logits span this range. `shares` has a number for each
 * shift, and must outlive the density. */
status daily_moves_init(daily_moves *out, arena *memory, const steering *paths,
                        span logits, double *shares);
/* Turns standard normal moves into draws from one shift, or from the model if
 * `shift` is negative. `uniforms` has rows for the drift, the crash's day and
 * its size. */
void daily_moves_draw(const daily_moves *self, int shift, move_block *draws,
                      const double *uniforms);
/* Adds each shift's share times its density relative to the model's. Unless
 * `mass` is NULL, it also gathers the sums for a weighted EM step. `mass` is
 * then each draw's mass over the mixture's density. */
void daily_moves_density(const daily_moves *self, double *density,
                         move_block *draws, const double *mass,
                         double *statistics);
/* The M-step. It leaves each shift's mass as its share, for the caller to
 * normalise. */
void daily_moves_fit(daily_moves *self, const double *statistics);

#endif
