/* Solves psi'(s) = x for the tilt of default_tilting.h. The derivatives psi'
 * and psi'' are the loss's mean and variance under the tilt, which one pass
 * over the obligors gives together. */

#include "sampling/credit/default_tilting.h"

#define SIMD_KERNELS "sampling/credit/default_tilting_kernels.h"
#include "numeric/simd_each.h"

/* Any tilt is unbiased, so a mean within this many standard deviations of the
 * goal will do. Adding `largest_logit` makes every default certain. */
static const double tolerance = 0.02, largest_logit = 1000;
enum { MOST_STEPS = 60 }; /* enough for bisection alone */

/* Newton's method on the log of the mean, within a bracket. */
double default_tilt_find(const credit_book *book, const double *logits,
                         double goal) {
  /* A loss over 0 is at least the smallest. */
  goal = fmin(goal < 0 ? goal : fmax(goal, book->smallest),
              book->total - book->smallest / 2);
  double s = 0, low = 0, high = INFINITY;
  for (int step = 0; step < MOST_STEPS; step++) {
    double sums[2] = {0};
    for (int tile = 0; tile < book->tiles; tile++)
      SIMD_CALL(add_moments, sums, ROW(logits, tile), ROW(book->amount, tile),
                ROW(book->multiplicity, tile), s, credit_tile_size(book, tile));
    const double mean = sums[0], variance = sums[1];
    if ((s == 0 && mean >= goal) ||
        fabs(mean - goal) < tolerance * sqrt(variance))
      break;
    *(mean < goal ? &low : &high) = s;
    s = fmin(s + log(goal / mean) * mean / variance,
             largest_logit / book->smallest);
    if (!(s > low && s < high))
      s = isfinite(high) ? (low + high) / 2 : low;
  }
  return s;
}

double default_tilt_log_normaliser(const credit_book *book,
                                   const double *logits, double s) {
  double total = 0;
  for (int tile = 0; tile < book->tiles; tile++)
    total += SIMD_CALL(log_normaliser, ROW(logits, tile),
                       ROW(book->amount, tile), ROW(book->multiplicity, tile),
                       s, credit_tile_size(book, tile));
  return total;
}

void default_tilt_probabilities(const credit_book *book, double *out,
                                const double *logits, int tile, double s) {
  SIMD_CALL(probabilities, out, ROW(logits, tile), ROW(book->amount, tile), s,
            credit_tile_size(book, tile));
}
