/* The lines along which conditional sampling can integrate a credit book. On
 * each, every obligor defaults past a point of its own. */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_LINE_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_LINE_H

#include "sampling/credit/mean_shift.h"

/* The rows of uniforms. The line has all but the second. */
enum { LINE_ROW_FIRST, LINE_ROW_PLACE };
/* A line may use this many rows of scratch, before those of the scores. */
enum { LINE_ROWS = 1 + MOST_TUNING_TARGETS };

typedef struct default_line default_line;

struct default_line {
  const credit_factors *factors;
  void *state;
  span range;
  bool has_groups; /* whether each mode is a stratum */
  bool unreliable; /* whether its draws seldom reach some of the losses */
  /* Draws what lies across the line. That leaves the factors in the rows from
   * LINE_ROW_PLACE on, and `divisor` as the scores need it. */
  void (*draw_across)(const default_line *self, block *draws, double *divisor);
  /* Fills the points of the `i`th draw from its scores, and returns its weight.
   */
  double (*draw_points)(const default_line *self, const block *draws, int i,
                        double *points);
  /* The chance of a position past this one, and the reverse. */
  double (*tail)(const default_line *self, double position);
  double (*position)(const default_line *self, double tail);
};

status factor_line(default_line *out, arena *memory,
                   const credit_factors *factors);
/* Whether a small S makes the losses, more than the factors do. */
bool divisor_line_suits(const credit_factors *factors);
status divisor_line(default_line *out, arena *memory,
                    const credit_factors *factors);

#endif
