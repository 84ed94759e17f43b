#include "portfolio/anchors.h"

#include <math.h>

int anchors_choose(int *chosen, const double *radius, int count,
                   double spacing) {
  double least = INFINITY, most = -INFINITY;
  for (int j = 0; j < count; j++) {
    least = fmin(least, radius[j]);
    most = fmax(most, radius[j]);
  }
  spacing = fmax(spacing, (most - least) / (MOST_ANCHORS - 1));
  int anchors = 0;
  for (double from = least; anchors < MOST_ANCHORS; anchors++) {
    int next = -1;
    for (int j = 0; j < count; j++)
      if (radius[j] >= from && (next < 0 || radius[j] < radius[next]))
        next = j;
    if (next < 0)
      break;
    chosen[anchors] = next;
    from = radius[next] + spacing;
  }
  if (anchors == 0)
    chosen[anchors++] = 0;
  return anchors;
}
