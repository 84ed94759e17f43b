/* The distribution and quantile functions of a density on the real line.
 *
 * Probabilities are logits, log(F / (1 - F)), which keep their precision in
 * both tails. Each tail is integrated from its own end. */
#ifndef SISRISK_NUMERIC_LAW_H
#define SISRISK_NUMERIC_LAW_H

#include "numeric/arena.h"

typedef struct law_density {
  /* Up to a constant. Its tails must fall at least exponentially, and it must
   * have no deep valley; a change of variable sees to both. */
  double (*log_density)(void *data, double y);
  void *data;
  double centre; /* near the mode */
  double width;  /* roughly that of the peak */
  /* Unless NULL, this stands for log_density(), and works in place on a row. It
   * is for the laws that every asset needs. */
  void (*log_densities)(void *data, double *y, int count);
} law_density;

typedef struct law_panel law_panel;

typedef struct law {
  int count;
  law_panel *panels;
} law;

/* Covers the logits from -depth to depth, which is at most 750, to an absolute
 * error of about 1e-9. */
status law_build(law *out, arena *memory, const law_density *density,
                 double depth);

/* Both work in place, are fastest on sorted input, and stop at the ends of the
 * range that was covered. */
void law_logits(const law *distribution, double *y, int count);
void law_quantiles(const law *distribution, double *logit, int count);

#endif
