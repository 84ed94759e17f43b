/* The sum of the risk factors, as of an insurer's lines of business. */

#include "loss/loss.h"
#include "numeric/rows.h"

static void add_term(const loss_function *self, double *total, double *slope,
                     int asset, const double *x, const double *rise,
                     int count) {
  (void)self, (void)asset;
  row_add(total, 1, x, count);
  if (slope != NULL)
    row_add(slope, 1, rise, count);
}

static int term_sign(const loss_function *self, int asset) {
  (void)self, (void)asset;
  return 1;
}

status sum_loss_build(loss_function *out, arena *memory, const record *terms) {
  (void)memory, (void)terms;
  static const loss_type type = {loss_add_terms, add_term, term_sign, true};
  out->type = &type;
  out->assets = out->factors;
  return STATUS_OK;
}
