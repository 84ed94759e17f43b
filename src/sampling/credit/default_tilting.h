/* Tilting the default probabilities, given the factors (Glasserman and Li
 * 2005). The tilt s adds s times each amount to the logit of its default. */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_TILTING_H

#include "loss/credit_loss.h"

/* `logits` has a row for each tile. */

/* The tilt under which the mean loss is about `goal`, or 0 if it is more. */
double default_tilt_find(const credit_book *book, const double *logits,
                         double goal);

/* The cumulant at s is this at s, less this at 0. */
double default_tilt_potential(const credit_book *book, const double *logits,
                              double s);

/* One tile's default probabilities under a tilt. */
void default_tilt_chances(const credit_book *book, double *out,
                          const double *logits, int tile, double s);

#endif
