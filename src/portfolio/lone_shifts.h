/* Shifts of the normals to where one asset's move causes the loss alone.
 *
 * A short option far out of the money does that, and no quadratic can describe
 * several of them. */
#ifndef SISRISK_LONE_SHIFTS_H
#define SISRISK_LONE_SHIFTS_H

#include "portfolio/price_loss.h"

enum { MOST_LONE_SHIFTS = 100 };

typedef struct lone_shift {
  const double *direction; /* the asset's row of the changes */
  double factor;           /* the shift is this times that */
  double radius, share;
} lone_shift;

typedef struct lone_shifts {
  int count;
  lone_shift *items;
  double *normals, *scratch;
} lone_shifts;

status lone_shifts_init(lone_shifts *out, arena *memory,
                        const price_loss *loss);

/* Finds those that matter for the highest threshold. Their shares add up to 1.
 */
void lone_shifts_find(lone_shifts *shifts, const price_loss *loss,
                      target_list targets);

#endif
