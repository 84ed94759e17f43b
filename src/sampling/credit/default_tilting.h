/* Exponential twisting of the defaults, given the factors (Glasserman and Li
 * 2005).
 *
 * Under the tilt s, an obligor with the amount c and the default probability p
 * defaults with probability p exp(s c) / (1 + p (exp(s c) - 1)). That adds s c
 * to the logit of p. The likelihood ratio is exp(psi(s) - s L), where psi(s) is
 * the sum of log(1 + p (exp(s c) - 1)). */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H

#include "loss/credit_loss.h"

/* `logits` has the logits of the p, in a row for each tile of obligors. */

/* The tilt under which the mean loss is about `goal`, or 0 if the untilted mean
 * is already larger. */
double default_tilt_find(const credit_book *book, const double *logits,
                         double goal);

/* The sum of log(1 + exp(logit + s c)). psi(s) is its value at s less its value
 * at 0. */
double default_tilt_log_normaliser(const credit_book *book,
                                   const double *logits, double s);

/* One tile's default probabilities under a tilt. */
void default_tilt_probabilities(const credit_book *book, double *out,
                                const double *logits, int tile, double s);

#endif
