#include "portfolio/lone_shifts.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <stdlib.h>

enum { SCAN_POINTS = 32 };
static const double scan_step = 0.25, least_share = 0.01;

status lone_shifts_init(lone_shifts *out, arena *memory,
                        const price_loss *loss) {
  const int assets = loss->changes.rows;
  *out = (lone_shifts){.items = ARENA_NEW(memory, lone_shift, 2 * assets),
                       .normals = rows_new(memory, loss->guide.dim),
                       .scratch = rows_new(memory, 2 * assets)};
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

static void scan(lone_shifts *shifts, const price_loss *loss, int asset,
                 int sign, double threshold) {
  const int dim = loss->guide.dim;
  const double *direction = loss->changes.values + (size_t)asset * dim;
  const double length = cblas_dnrm2(dim, direction, 1);
  BLOCK_ROW(radii);
  BLOCK_ROW(losses);
  for (int i = 0; i < SCAN_POINTS; i++)
    radii[i] = scan_step * (i + 1);
  for (int k = 0; k < dim; k++)
    row_affine(ROW(shifts->normals, k),
               length > 0 ? sign * direction[k] / length : 0, radii, 0,
               SCAN_POINTS);
  price_loss_draws(loss, &(block){.count = SCAN_POINTS, .outputs = losses},
                   shifts->normals, shifts->scratch);
  for (int i = 0; length > 0 && i < SCAN_POINTS; i++)
    if (losses[i] > threshold) {
      shifts->items[shifts->count++] =
          (lone_shift){direction, sign * radii[i] / length, radii[i],
                       exp(-radii[i] * radii[i] / 4)};
      return;
    }
}

static int nearest_first(const void *left, const void *right) {
  const lone_shift *a = left, *b = right;
  return a->radius != b->radius
             ? (a->radius > b->radius) - (a->radius < b->radius)
         : a->direction != b->direction
             ? (a->direction > b->direction) - (a->direction < b->direction)
             : (a->factor > 0) - (b->factor > 0);
}

void lone_shifts_find(lone_shifts *shifts, const price_loss *loss,
                      target_list targets) {
  double threshold = NAN, total = 0;
  for (int j = 0; j < targets.count; j++)
    threshold = fmax(threshold, targets.items[j].threshold);
  shifts->count = 0;
  for (int k = 0; !isnan(threshold) && k < 2 * loss->changes.rows; k++)
    scan(shifts, loss, k / 2, k % 2 == 0 ? 1 : -1, threshold);
  qsort(shifts->items, (size_t)shifts->count, sizeof(lone_shift),
        nearest_first);
  int kept = 0;
  for (; kept < min_int(shifts->count, MOST_LONE_SHIFTS) &&
         shifts->items[kept].share >= least_share * shifts->items->share;
       kept++)
    total += shifts->items[kept].share;
  shifts->count = kept;
  for (int k = 0; k < kept; k++)
    shifts->items[k].share /= total;
}
