/* American options: a premium for early exercise on top of a European value.
 *
 * The premium is tabled once, over prices, volatilities and rates, and every
 * draw interpolates it. */
#ifndef SISRISK_LOSS_AMERICAN_H
#define SISRISK_LOSS_AMERICAN_H

#include "loss/black.h"
#include "numeric/arena.h"

/* An option as it stands at the horizon, if the market does not move. */
typedef struct american_terms {
  double side; /* 1 for a call, and -1 for a put */
  double strike, years, vol;
  double rate, dividend; /* continuously compounded */
  bool on_future; /* then the dividend is the rate, wherever that moves */
  bool vol_moves, rate_moves; /* the table leaves out what stays fixed */
} american_terms;

typedef struct american american;

/* Sets `out` to NULL if early exercise can never pay. */
status american_build(const american **out, arena *memory,
                      const american_terms *terms);

/* Raises a row of European values to American ones. */
void american_raise(const american *self, double *value, const underlying *at,
                    const double *rate, int count);

#endif
