/* Twisting the default probabilities, given the factors (Glasserman and Li
 * 2005). The twist s adds s times each amount to the logit of its default. */
#ifndef SISRISK_CREDIT_TWIST_H
#define SISRISK_CREDIT_TWIST_H

#include "portfolio/credit_book.h"

/* `logits` has a row for each tile. */

/* The twist under which the mean loss is about `goal`; 0 if it is that already.
 */
double credit_twist_find(const credit_book *book, const double *logits,
                         double goal);

/* The cumulant at s is this at s, less this at 0. */
double credit_twist_potential(const credit_book *book, const double *logits,
                              double s);

/* One tile's default probabilities under a twist. */
void credit_twist_chances(const credit_book *book, double *out,
                          const double *logits, int tile, double s);

#endif
