/* The roots of a block of lines, found side by side. */
#include "sampling/line/integral.h"

/* The tolerance is in units of the position's scale. It bounds the last term of
 * the interpolation, so the error that remains is far smaller. A tighter one
 * costs passes, and a looser one biases the tail probability. */
static const double root_tolerance = 1e-6;
/* A search ends when the Newton step or the curvature term is below these
 * multiples of the tolerance. At a jump of the loss it ends when the bracket is
 * this narrow instead, with `rounding` relative to the position. */
static const double last_newton = 10, last_bend = 100, least_bracket = 0.01,
                    rounding = 1e-15;
/* A step within a bracket must shrink by this factor, or bisection takes over.
 * Interpolation is trusted while it, and the slope, change by under a half. */
static const double shrinkage = 0.8, trusted_change = 0.5;
enum { MOST_PASSES = 400 }; /* only a guard: bisection ends a search sooner */

typedef struct search {
  BLOCK_ROW(x);
  BLOCK_ROW(scale);
  BLOCK_ROW(low);
  BLOCK_ROW(high);
  BLOCK_ROW(x_before);
  BLOCK_ROW(gap_before);
  BLOCK_ROW(slope_before); /* of the inverse function */
  BLOCK_ROW(open);         /* 1 or 0 */
  BLOCK_ROW(inverse_slope);
  int origin[BLOCK_DRAWS];
} search;

#define SIMD_KERNELS "sampling/line/root_kernels.h"
#include "numeric/simd_each.h"

static void begin(search *at, const lines *bundle) {
  const int count = bundle->count;
  row_fill(at->x, bundle->guess, count);
  row_copy(at->scale, bundle->scale, count);
  row_fill(at->low, -INFINITY, count);
  row_fill(at->high, INFINITY, count);
  row_fill(at->x_before, NAN, count);
  row_fill(at->gap_before, NAN, count);
  row_fill(at->slope_before, NAN, count);
  row_fill(at->inverse_slope, 0, count);
  for (int i = 0; i < block_padded(count); i++) {
    at->open[i] = i < count;
    at->origin[i] = i;
  }
}

static void gather(double *out, const double *row, const int *kept, int count) {
  for (int i = 0; i < count; i++)
    out[i] = row[kept[i]];
}

/* Moves the open lines to the front, so that the rest cost nothing more. It is
 * done whenever a third of them have closed. */
static void compact(search *at, const lines *bundle, int count) {
  int kept[BLOCK_DRAWS + 1], open = 0;
  for (int i = 0; i < count; i++) {
    kept[open] = i;
    open += at->open[i] > 0;
  }
  double *const rows[] = {at->x,           at->scale,    at->low,
                          at->high,        at->x_before, at->gap_before,
                          at->slope_before};
  for (size_t k = 0; k < sizeof rows / sizeof *rows; k++)
    gather(rows[k], rows[k], kept, open);
  for (int i = 0; i < block_padded(open); i++)
    at->open[i] = i < open;
  for (int i = 0; i < open; i++)
    at->origin[i] = at->origin[kept[i]];
  for (int j = 0; j < bundle->loss->factors->joint.dim; j++)
    gather(ROW(bundle->scratch, j), ROW(bundle->base, j), at->origin, open);
}

static void deliver(const search *at, double *root, double *inverse_slope,
                    int count) {
  for (int i = 0; i < count; i++) {
    root[at->origin[i]] = at->x[i];
    inverse_slope[at->origin[i]] = at->inverse_slope[i];
  }
}

void lines_solve(const lines *bundle, double threshold, double *root,
                 double *inverse_slope) {
  const table *logit = &bundle->position_law->logit;
  const span range = {logit->lowest, logit->highest};
  const double *base = bundle->base;
  int count = bundle->count;
  search at;
  begin(&at, bundle);
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    BLOCK_ROW(loss);
    BLOCK_ROW(slope);
    copula_loss_along(bundle->loss, loss, slope, base, bundle->image, at.x,
                      count);

    const int open =
        SIMD_CALL(advance, &at, loss, slope, threshold, range, count);
    if (open == 0)
      break;
    if (count > BLOCK_PADDING && 3 * open <= 2 * count) {
      deliver(&at, root, inverse_slope, count);
      compact(&at, bundle, count);
      base = bundle->scratch;
      count = open;
    }
  }
  deliver(&at, root, inverse_slope, count);
}
