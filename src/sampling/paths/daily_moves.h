/* An importance density for a book's daily moves, as normal scores.

 * A large loss comes by a slow slide or by a crash on one day, which are two
 patterns of the moves. Given the pattern, the surrogate tells what drift the
 loss takes, and the drift's logit is drawn logistic around that. So the first
 uniform all but fixes the loss, and strata on it gain much. */
#ifndef SISRISK_SAMPLING_PATHS_DAILY_MOVES_H
#define SISRISK_SAMPLING_PATHS_DAILY_MOVES_H

#include "sampling/paths/surrogate.h"

typedef enum route { ROUTE_SLIDE, ROUTE_CRASH, ROUTE_KINDS } route;
enum { SIDES = 2, ROUTES = SIDES * ROUTE_KINDS }; /* moves up, and then down */

typedef struct side_density {
  double share[ROUTE_KINDS];
  double anchor; /* the logit of the drift at which a slide reaches the tail */
  double drift_scale; /* of the logistic */
  double crash,
      crash_scale; /* of the pattern's coordinate on the crash's day */
  double *chance, *cumulative; /* of each day's crash */
} side_density;

typedef struct daily_moves {
  int days;
  surrogate book;
  table score; /* the normal score of a logit */
  side_density sides[SIDES];
} daily_moves;

/* A block's moves, and what their density needs of them. */
typedef struct move_block {
  int count;
  double *moves; /* a row for each day */
  double drift[BLOCK_DRAWS];
  /* The logit of the drift that the loss takes on each side, where `known`. */
  bool known[SIDES];
  double boundary[SIDES][BLOCK_DRAWS];
} move_block;

/* Aims at tails whose logits span this range. */
status daily_moves_init(daily_moves *out, arena *memory, const steering *paths,
                        span logits);
/* Turns moves that are standard normal into a route's draws, or with `which`
 * negative leaves their law alone. `uniforms` has rows for the drift, the
 * crash's day and its size. */
void daily_moves_draw(const daily_moves *self, int which, move_block *draws,
                      const double *uniforms);
/* Adds each route's share times its density over the model's. Unless `mass` is
 * NULL, it also gathers statistics for the weighted EM algorithm, with that
 * mass over the mixture's density. */
void daily_moves_density(const daily_moves *self, double *density,
                         move_block *draws, const double *mass,
                         double *statistics);
int daily_moves_statistics(const daily_moves *self);
/* Leaves each route's mass as its share. */
void daily_moves_fit(daily_moves *self, const double *statistics);

#endif
