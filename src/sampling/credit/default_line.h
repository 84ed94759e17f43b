/* The two variables that conditional sampling can integrate out of a credit
 * book: a combination of the factors, and the t copula's mixing variable S.
 * Given all the others, an obligor takes a step, such as its default, once the
 * position on that line passes a threshold, which is called the step's point.
 */
#ifndef SISRISK_SAMPLING_CREDIT_DEFAULT_LINE_H
#define SISRISK_SAMPLING_CREDIT_DEFAULT_LINE_H

#include "sampling/credit/mean_shift.h"

/* The rows of uniforms. The second places a draw within its zones, and the
 * others are the line's to use. */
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
  /* Draws the systematic variables that are not integrated. Leaves the factors
   * in the rows from LINE_ROW_PLACE on and S in `mixing`, with 0 for the part
   * that is integrated. */
  void (*draw_across)(const default_line *self, block *draws, double *mixing);
  /* Draws the idiosyncratic normals of the `i`th draw, fills a row of
   * points for each step of each tile, and returns its weight. */
  double (*draw_points)(const default_line *self, const block *draws, int i,
                        double mixing, double *points);
  /* The position's survival function, and its inverse. */
  double (*tail)(const default_line *self, double position);
  double (*position)(const default_line *self, double tail);
};

status factor_line(default_line *out, arena *memory,
                   const credit_factors *factors);
/* Whether large losses come from defaults, and mainly by a small S: each target
 * has one mode, at which S has the largest of the three terms of the rate
 * function. */
bool mixing_line_suits(const credit_factors *factors);
status mixing_line(default_line *out, arena *memory,
                   const credit_factors *factors);

#endif
