/* Solves psi'(s) = x for the tilt of default_tilting.h. The derivatives psi'
 * and psi'' are the loss's mean and variance under the tilt, which one pass
 * over the obligors gives together. */

#include "sampling/credit/default_tilting.h"

#include "numeric/normal.h"

/* No outcome is less likely than this, so that no sum of weights is 0. */
#define LEAST_CHANCE 1e-280

typedef struct tile_outcomes {
  int steps, count;
  const double *chances, *amount, *multiplicity;
} tile_outcomes;

#define SIMD_KERNELS "sampling/credit/default_tilting_kernels.h"
#include "numeric/simd_each.h"

/* Any tilt is unbiased, so a mean within this many standard deviations of the
 * goal will do. */
static const double tolerance = 0.02;
/* The tilt times a loss need not exceed the first, which makes its step
 * certain. Times a gain it must not exceed the second, or weights overflow. */
static const double certain_exponent = 1000, largest_gain_exponent = 300;
enum { MOST_STEPS = 60 }; /* enough for bisection alone */

static tile_outcomes outcomes_of(const credit_book *book, const double *chances,
                                 int tile) {
  return (tile_outcomes){book->steps, credit_tile_size(book, tile),
                         ROW(chances, default_tilt_rows(book, tile)),
                         ROW(book->amount, credit_step_row(book, tile, 0)),
                         ROW(book->multiplicity, tile)};
}

void default_tilt_prepare(const credit_book *book, double *chances,
                          const double *scores, int tile) {
  const int count = credit_tile_size(book, tile);
  double *out = ROW(chances, default_tilt_rows(book, tile));
  for (int step = 0; step < book->steps; step++)
    table_row(ROW(out, step), &normal_logit, ROW(scores, step), count);
  SIMD_CALL(chances, out, out, book->steps, count);
}

/* Newton's method within a bracket, on the log of the mean where it has one. */
double default_tilt_find(const credit_book *book, const double *chances,
                         double goal) {
  goal -= book->base;
  /* Without gains, a loss over the base adds at least the smallest amount. */
  if (goal >= 0 && book->largest_gain == 0)
    goal = fmax(goal, book->smallest);
  goal = fmin(goal, book->added.highest - book->smallest / 2);
  const double largest =
      fmin(certain_exponent / book->smallest,
           largest_gain_exponent / (book->largest_gain + TINY));
  double s = 0, low = 0, high = INFINITY;
  for (int step = 0; step < MOST_STEPS; step++) {
    double sums[2] = {0};
    for (int tile = 0; tile < book->tiles; tile++) {
      const tile_outcomes outcomes = outcomes_of(book, chances, tile);
      SIMD_CALL(add_moments, sums, &outcomes, s);
    }
    const double mean = sums[0], variance = sums[1];
    if ((s == 0 && mean >= goal) || (s == largest && mean < goal) ||
        fabs(mean - goal) < tolerance * sqrt(variance))
      break;
    *(mean < goal ? &low : &high) = s;
    const double gap =
        mean > 0 && goal > 0 ? log(goal / mean) * mean : goal - mean;
    s = fmin(s + gap / variance, largest);
    if (!(s > low && s < high))
      s = isfinite(high) ? (low + high) / 2 : low;
  }
  return s;
}

double default_tilt_cumulant(const credit_book *book, const double *chances,
                             double s) {
  double total = s * book->base;
  for (int tile = 0; s > 0 && tile < book->tiles; tile++) {
    const tile_outcomes outcomes = outcomes_of(book, chances, tile);
    total += SIMD_CALL(cumulant, &outcomes, s);
  }
  return total;
}

void default_tilt_ratios(const credit_book *book, double *out,
                         const double *chances, int tile, double s) {
  const tile_outcomes outcomes = outcomes_of(book, chances, tile);
  SIMD_CALL(ratios, out, &outcomes, s);
}

void default_tilt_steps(const credit_book *book, double *out,
                        const double *chances, int tile, double s) {
  const tile_outcomes outcomes = outcomes_of(book, chances, tile);
  OUTCOME_ROWS(ratios);
  SIMD_CALL(ratios, ratios, &outcomes, s);
  for (int step = book->steps - 1; step >= 0; step--) {
    row_multiply(ROW(out, step), ROW(ratios, step + 1),
                 ROW(outcomes.chances, step + 1), outcomes.count);
    if (step + 1 < book->steps)
      row_add(ROW(out, step), 1, ROW(out, step + 1), outcomes.count);
  }
}
