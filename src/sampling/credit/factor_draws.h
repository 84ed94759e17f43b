/* Draws of a credit book's factors, which its two samplers share. */
#ifndef SISRISK_SAMPLING_CREDIT_FACTOR_DRAWS_H
#define SISRISK_SAMPLING_CREDIT_FACTOR_DRAWS_H

#include "sampling/common/request.h"
#include "sampling/credit/mean_shift.h"

typedef struct credit_factors {
  const credit_book *book;
  credit_modes modes;
  table divisor;

} credit_factors;

status credit_factors_build(credit_factors *out, arena *memory,
                            const request *how);

/* Replaces a row of uniforms by a mode's S. */
void credit_divisors(const credit_factors *factors, const credit_mode *mode,
                     double *uniforms, int count);

#endif
