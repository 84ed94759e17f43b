#include "loss/black.h"

#include <math.h>

#include "numeric/normal.h"
#include "numeric/rows.h"

#define SIMD_KERNELS "loss/black_kernels.h"
#include "numeric/simd_each.h"

/* At this volatility Black and Scholes give the payout. */
static const double expired_vol = 1e-100;
/* Keeps the fourth power of a loss finite. */
static const span log_vol_changes = {-50, 50};

void underlying_move(underlying *out, double spot, const double *change,
                     int count) {
  SIMD_CALL(move_price, out->price, out->log_price, change, spot, count);
}

void underlying_set_vol(underlying *out, const double *log_change, int count) {
  if (log_change == NULL) {
    row_fill(out->vol, 1, count);
  } else {
    row_clamp(out->vol, log_change, log_vol_changes, count);
    row_exp(out->vol, out->vol, count);
  }
  row_invert(out->per_vol, out->vol, count);
}

void black_add(double *out, double amount, const black_terms *option,
               const underlying *at, int count) {
  BLOCK_ROW(first);
  BLOCK_ROW(second);
  SIMD_CALL(distances, first, second, at->log_price, at->vol, at->per_vol,
            log(option->strike),
            option->side * fmax(option->total_vol, expired_vol), count);
  table_row(first, &normal_distribution, first, count);
  table_row(second, &normal_distribution, second, count);
  SIMD_CALL(add_option, out, at->price, first, second, option->side * amount,
            option->strike, count);
}
