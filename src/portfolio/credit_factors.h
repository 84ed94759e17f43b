/* Draws of a credit book's factors, which its two samplers share. */
#ifndef SISRISK_CREDIT_FACTORS_H
#define SISRISK_CREDIT_FACTORS_H

#include "numeric/table.h"
#include "portfolio/credit_modes.h"

/* Scores are made for this many draws at once, to read the loadings less often.
 */
enum { CREDIT_BATCH = 8, CREDIT_MOST_FACTORS = 500 };

typedef struct credit_factors {
  credit_book book;
  credit_modes modes;
  table divisor;
  const double
      *common; /* a direction on which no obligor loads negatively, or NULL */
} credit_factors;

/* Without targets there is only plain simulation. */
status credit_factors_build(credit_factors *out, arena *memory,
                            const credit_terms *terms, target_list targets);

/* Replaces a row of uniforms by a mode's S. */
void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count);

/* The log of a mode's share times its density of S, over the model's. */
void credit_divisor_ratio(const credit_factors *factors,
                          const credit_mode *mode, double *out,
                          const double *divisor, int count);

/* The scores of a batch of draws from `first` on; see credit_scores(). */
void credit_batch_scores(const credit_book *book, double *out,
                         const double *normals, const double *divisor,
                         int first);

#endif
