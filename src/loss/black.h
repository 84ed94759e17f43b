/* Black and Scholes's formula on rows of draws, for every loss with options. */
#ifndef SISRISK_LOSS_BLACK_H
#define SISRISK_LOSS_BLACK_H

#include "numeric/block.h"

/* An option's underlying asset at the horizon. */
typedef struct underlying {
  BLOCK_ROW(price);
  BLOCK_ROW(log_price);
  BLOCK_ROW(vol); /* as a multiple of today's */
  BLOCK_ROW(per_vol);
} underlying;

/* Rates and dividends are folded into the price or the strike. */
typedef struct black_terms {
  double side; /* 1 for a call, and -1 for a put */
  double strike;
  double total_vol; /* the volatility times the root of the time left */
} black_terms;

/* Sets the price to `spot` plus a change, but not below zero. */
void underlying_move(underlying *out, double spot, const double *change,
                     int count);
/* Sets the volatility from its log-change, or to today's if that is NULL. */
void underlying_set_vol(underlying *out, const double *log_change, int count);
/* Adds the value of `amount` options. */
void black_add(double *out, double amount, const black_terms *option,
               const underlying *at, int count);

#endif
