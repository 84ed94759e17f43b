/* The quadratic that guides the sampling of a price loss, and its twists.
 *
 * It is the delta-gamma approximation wherever that holds. Far out it may not:
 * a book of long options can lose more than its quadratic ever does. Then the
 * quadratic is fitted again, to the true loss around the rarest target. */
#ifndef SISRISK_GUIDE_H
#define SISRISK_GUIDE_H

#include "portfolio/anchors.h"
#include "portfolio/price_loss.h"

typedef struct guide_twists {
  int count;
  twist items[MOST_ANCHORS]; /* rising */
  bool refitted;
} guide_twists;

status guide_aim(guide_twists *out, arena *memory, price_loss *loss,
                 target_list targets);

#endif
