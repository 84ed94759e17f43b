#include "sampling/delta_gamma/single_asset_shifts.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <stdlib.h>

#include "sampling/common/ray.h"

static const double scan_step = 0.25; /* which ends at 8 standard deviations */
static const double least_share = 0.01; /* of the likeliest shift's */

status single_shifts_init(single_shifts *out, arena *memory,
                          const sampler_request *request) {
  const block_shape shape = request_sampler(request, NULL, NULL).shape;
  *out = (single_shifts){
      .items = ARENA_NEW(memory, component, 2 * request->model->factors),
      .request = request,
      .check_in = memory->check_in,
      .normals = rows_new(memory, shape.dim),
      .scratch = rows_new(memory, shape.scratch_rows)};
  return arena_status(memory);
}

static void ray_rows(const void *data, double *out, double *rows, int count) {
  const single_shifts *shifts = data;
  shifts->check_in();
  request_losses(shifts->request, &(block){.count = count, .outputs = out},
                 rows, shifts->scratch);
}

static void scan(single_shifts *shifts, int asset, int sign, double threshold) {
  const int dim = shifts->request->model->normals;
  const double *direction =
      shifts->request->model->linear->values + (size_t)asset * dim;
  const double orientation = sign / cblas_dnrm2(dim, direction, 1);
  if (!isfinite(orientation))
    return;
  BLOCK_ROW(radii);
  for (int i = 0; i < RAY_POINTS; i++)
    radii[i] = orientation * scan_step * (i + 1);
  const crossing found =
      ray_scan(&(ray_space){ray_rows, shifts, dim, shifts->normals}, direction,
               radii, RAY_POINTS, threshold);
  const double radius = scan_step * (found.index + 1);
  /* Shares go as the root of the probability, as in Neyman's rule. */
  shifts->items[shifts->count] =
      shifted_component(exp(-radius * radius / 4), direction, radius);
  shifts->items[shifts->count].orientation = orientation;
  shifts->count += found.reached;
}

static int nearest_first(const void *left, const void *right) {
  const component *a = left, *b = right;
  if (a->shift != b->shift)
    return a->shift > b->shift ? 1 : -1;
  if (a->direction != b->direction)
    return a->direction > b->direction ? 1 : -1;
  return (a->orientation > 0) - (b->orientation > 0);
}

void single_shifts_find(single_shifts *shifts) {
  const target_list targets = shifts->request->targets;
  double threshold = NAN, total = 0;
  for (int j = 0; j < targets.count; j++)
    threshold = fmax(threshold, targets.items[j].threshold);
  shifts->count = 0;
  for (int k = 0; !isnan(threshold) && k < 2 * shifts->request->model->factors;
       k++)
    scan(shifts, k / 2, k % 2 == 0 ? 1 : -1, threshold);
  qsort(shifts->items, (size_t)shifts->count, sizeof(component), nearest_first);
  int kept = 0;
  for (; kept < min_int(shifts->count, MOST_SINGLE_SHIFTS) &&
         shifts->items[kept].share >= least_share * shifts->items->share;
       kept++)
    total += shifts->items[kept].share;
  shifts->count = kept;
  for (int k = 0; k < kept; k++)
    shifts->items[k].share /= total;
}
