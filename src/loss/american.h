/* American options: the premium for early exercise, on top of a European value. */
#ifndef SISRISK_LOSS_AMERICAN_H
#define SISRISK_LOSS_AMERICAN_H

#include "numeric/arena.h"

/* An option as it stands at the horizon, if the market does not move. */
typedef struct american_terms {
  double side; /* 1 for a call, and -1 for a put */
  double strike, years, vol;
  double rate, dividend; /* continuously compounded */
  bool on_future;        /* then the dividend is the rate, wherever that moves */
} american_terms;

typedef struct american american;

/* Sets `out` to NULL if early exercise can never pay. */
status american_build(const american **out, arena *memory,
                      const american_terms *terms);

/* Raises a row of European values to American ones. The other rows have the
 * underlying's price and its log, the volatility as a multiple of that of the
 * terms, and the rate. Runs on several threads at once. */
void american_raise(const american *self, double *value, const double *price,
                    const double *log_price, const double *vol,
                    const double *rate, int count);

#endif
