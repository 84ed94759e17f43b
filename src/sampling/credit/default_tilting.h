/* Exponential twisting of the obligors' outcomes, given the factors (Glasserman
 * and Li 2005).
 *
 * Under the tilt s, an outcome with the probability p and the loss c gets a
 * probability in proportion to p exp(s c). The likelihood ratio is
 * exp(psi(s) - s L), where psi(s) is the sum over the obligors of the log of
 * their sums of p exp(s c). */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H

#include "loss/credit_loss.h"

/* `chances` has the p, in a row for each outcome of each tile. */
static inline int default_tilt_rows(const credit_book *book, int tiles) {
  return tiles * (book->steps + 1);
}

/* Fills one tile's rows of `chances`, from a row of scores for each step. */
void default_tilt_prepare(const credit_book *book, double *chances,
                          const double *scores, int tile);

/* The tilt under which the mean loss is about `goal`, or 0 if the untilted mean
 * is already larger. */
double default_tilt_find(const credit_book *book, const double *chances,
                         double goal);

/* psi(s) */
double default_tilt_cumulant(const credit_book *book, const double *chances,
                             double s);

/* For one tile and each outcome, what the tilt multiplies its p by. */
void default_tilt_ratios(const credit_book *book, double *out,
                         const double *chances, int tile, double s);

/* For one tile and each step, the tilted probability that it is taken. */
void default_tilt_steps(const credit_book *book, double *out,
                        const double *chances, int tile, double s);

#endif
