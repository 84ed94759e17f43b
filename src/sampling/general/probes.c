/* Evaluations of the loss at chosen points, which find a direction far more
 * exactly than a mean of random ones does in many dimensions. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "sampling/general/search.h"

enum {
  PLACES = 12, /* at which gradients are averaged */
  /* For the final strata of means, whose outputs may be flat in most places. */
  MOST_PLACES = 256,
  SHRINKINGS = 14,     /* enough to bring any coordinate from 37 to under 1 */
  MOST_GRADIENTS = 20, /* outputs that count, spread evenly over all */
  NEWTON_STEPS = 2,    /* towards a tail's boundary */
  POWER_STEPS = 40,    /* towards the leading eigenvector */
  BISECTIONS = 18,     /* which leave a normal good to about 1e-4 */
  PEAK_POINTS = 16
};
/* Far above the tables' error, and far below any curvature. */
static const double gradient_step = 1e-5;
/* A boundary further off than this is not where the gradient says. */
static const double longest_step = 1.5;
/* Wide enough to average over the steps of a rough boundary. */
static const double boundary_step = 0.25;
static const double shrinkage = 0.75; /* of a coordinate in one step */
static const double stray_factor = 5; /* on the median angle */
/* Past this the normal density underflows. */
static const double farthest = 37;

static bool affords(const search *self, double evaluations) {
  return self->spent + evaluations <= self->allowed;
}

/* Fills a row of `gradients` for each output that counts. Returns the first
 * output. */
static double differences(search *self, double *gradients, int outputs,
                          const double *place) {
  const int dim = self->dim;
  for (int first = 0; first < dim; first += BLOCK_DRAWS - 1) {
    const int size = min_int(BLOCK_DRAWS - 1, dim - first);
    for (int j = 0; j < dim; j++)
      row_fill(ROW(self->normals, j), place[j], size + 1);
    for (int i = 0; i < size; i++)
      ROW(self->normals, first + i)[i] += gradient_step;
    search_evaluate(self, self->values, self->normals, size + 1, true);
    for (int k = 0; k < outputs; k++) {
      const double *value = ROW(self->values, k * self->outputs / outputs);
      for (int i = 0; i < size; i++)
        gradients[(size_t)k * dim + first + i] = value[i] - value[size];
    }
  }
  return self->values[(dim - 1) % (BLOCK_DRAWS - 1) + 1];
}

/* Only on a tail's boundary is the gradient its normal. Newton's method steps
 * there. */
static void gradients_at(search *self, double *gradients, int outputs,
                         const double *from, int stride, int steps) {
  const int dim = self->dim;
  double *place = self->spare;
  cblas_dcopy(dim, from, stride, place, 1);
  double loss = differences(self, gradients, outputs, place),
         boundary = -INFINITY;
  for (const term *own = self->importance; own < self->importance + self->terms;
       own++)
    if (fabs(own->threshold - loss) < fabs(boundary - loss))
      boundary = own->threshold;
  for (int step = 0; step < steps && affords(self, dim + 1); step++) {
    const double slope = cblas_dnrm2(dim, gradients, 1),
                 distance = gradient_step * (boundary - loss) / slope;
    if (!(fabs(distance) < longest_step))
      return;
    cblas_daxpy(dim, distance / slope, gradients, 1, place, 1);
    loss = differences(self, gradients, outputs, place);
  }
}

/* The leading eigenvector of the rows' outer products. */
static bool leading_direction(double *out, double *spare, const double *rows,
                              int count, int dim) {
  const size_t largest = cblas_idamax(count * dim, rows, 1) / (size_t)dim;
  memcpy(out, rows + largest * dim, dim * sizeof(double));
  for (int step = 0;
       step < POWER_STEPS && ray_normalise(out, dim) > 0 && count > 1; step++) {
    cblas_dgemv(CblasRowMajor, CblasNoTrans, count, dim, 1, rows, dim, out, 1,
                0, spare, 1);
    cblas_dgemv(CblasRowMajor, CblasTrans, count, dim, 1, rows, dim, spare, 1,
                0, out, 1);
  }
  return ray_normalise(out, dim) > 0;
}

/* A place on some other boundary would tilt a direction on which the rest agree
 * closely. */
static void drop_strays(double *gradients, const double *direction, int dim) {
  double sines[PLACES], sorted[PLACES];
  for (int p = 0; p < PLACES; p++)
    sorted[p] = sines[p] = sqrt(fmax(
        1 - pow(cblas_ddot(dim, gradients + (size_t)p * dim, 1, direction, 1),
                2),
        0));
  const double usual = gsl_stats_median(sorted, 1, PLACES);
  for (int p = 0; p < PLACES; p++)
    if (sines[p] > stray_factor * usual)
      cblas_dscal(dim, 0, gradients + (size_t)p * dim, 1);
}

/* In a tail every place counts alike, lest one heavy loss decide. Among means
 * every output does. In many dimensions a point's gradient is mostly its noise.
 */
bool probe_gradient(search *self, double *out, const double *centre, int by) {
  const int dim = self->dim, outputs = min_int(self->outputs, MOST_GRADIENTS);
  const bool tail = self->request->means == NULL;
  const int steps = by < 0 || !tail || dim > MOST_FRAMED ? 0 : NEWTON_STEPS;
  const int wanted = by < 0 || (tail && steps == 0) ? 1
                     : !tail && self->last
                         ? MOST_PLACES / max_int(1, 2 * self->density.fitted)
                         : PLACES;
  const int places = (int)clamp(
      (self->allowed - self->spent) / (dim + 1) / (1 + steps), 1, wanted);

  const size_t size = (size_t)outputs * dim;
  if (!affords(self, dim + 1))
    return false;
  double *gradients =
             ARENA_NEW(self->memory, double, (places * (size + outputs))),
         total = 0, passed = 0;
  if (gradients == NULL)
    return false;
  gradients_at(self, gradients, outputs, centre, 1, steps);
  int found = 1;
  for (int pass = 0; places > 1 && pass < 2; pass++)
    for (int i = 0; i < self->count && found < places; i++) {
      const double *point = search_point(self, i);
      const double mass =
          *ROW(point, AT_MASS) *
          (by == AT_TOTAL ? 1 : *ROW(point, by) / *ROW(point, AT_TOTAL));
      *(pass == 0 ? &total : &passed) += mass;
      if (pass == 1 && passed > total * (found - 0.5) / (places - 1))
        gradients_at(self, gradients + found++ * size, outputs,
                     NORMALS_OF(self, point), BLOCK_STRIDE, steps);
    }
  for (int k = 0; k < outputs; k++) {
    double *own = gradients + (size_t)k * dim, length = 0;
    for (int p = 0; p < found; p++)
      length = hypot(length, tail ? ray_normalise(own + p * size, dim)
                                  : cblas_dnrm2(dim, own + p * size, 1));
    for (int p = 0; !tail && isnormal(length) && p < found; p++)
      cblas_dscal(dim, 1 / length, own + p * size, 1);
  }
  double *spare = gradients + places * size;
  if (!leading_direction(out, spare, gradients, found * outputs, dim))
    return false;
  if (!tail || found < PLACES)
    return true;
  drop_strays(gradients, out, dim);
  return leading_direction(out, spare, gradients, found, dim);
}

static void importance_at(search *self, double *out, int count) {
  search_evaluate(self, self->values, self->normals, count, true);
  search_importance(self, out, self->values, count);
}

/* Bisects the lines from the origin's side through `inside` plus and minus a
 * step on each axis. A plane's normal is in proportion to the gaps between each
 * pair. */
bool probe_boundary(search *self, double *out, const double *inside) {
  const int dim = self->dim, half = BLOCK_DRAWS / 2;
  const double length = cblas_dnrm2(dim, inside, 1),
               top = 1 + fmax(0.5, 1 / length);
  if (dim == 1 || length < boundary_step ||
      !affords(self, 2.0 * dim * BISECTIONS))
    return false;
  BLOCK_ROW(value);
  for (int j = 0; j < dim; j++)
    row_fill(ROW(self->normals, j), inside[j], 1);
  importance_at(self, value, 1);
  const double least = value[0] / 2;
  for (int first = 0; first < dim && least > 0; first += half) {
    const int size = min_int(half, dim - first);
    BLOCK_ROW(place);
    row_fill(place, top / 2, 2 * size);
    for (int step = 0; step < BISECTIONS; step++) {
      for (int j = 0; j < dim; j++)
        row_affine(ROW(self->normals, j), inside[j], place, 0, 2 * size);
      for (int i = 0; i < 2 * size; i++)
        *ROW(self->normals + i, first + i / 2) +=
            i % 2 == 0 ? -boundary_step : boundary_step;
      importance_at(self, value, 2 * size);
      for (int i = 0; i < 2 * size; i++)
        place[i] += ldexp(value[i] > least ? -top : top, -step - 2);
    }
    for (int i = 0; i < 2 * size; i++)
      if (fabs(2 * place[i] / top - 1) > 1 - ldexp(2, -BISECTIONS))
        return false;
    for (size_t i = 0; i < (size_t)size; i++)
      out[first + i] = place[2 * i] - place[2 * i + 1];
  }
  return least > 0 && ray_normalise(out, dim) > 0;
}

/* Tries each coordinate nearer to 0, and then all that may be, or else the best
 * one. */
void probe_corner(search *self, double *inside) {
  const int dim = self->dim;
  for (int step = 0;
       step < SHRINKINGS && dim < BLOCK_DRAWS && affords(self, dim + 2);
       step++) {
    BLOCK_ROW(value);
    BLOCK_ROW(joint);
    for (int j = 0; j < dim; j++) {
      row_fill(ROW(self->normals, j), inside[j], dim + 1);
      ROW(self->normals, j)[j] *= shrinkage;
    }
    importance_at(self, value, dim + 1);
    int best = -1;
    for (int j = 0; j < dim; j++) {
      const bool may = value[j] >= value[dim];
      *ROW(self->normals, j) = inside[j] * (may ? shrinkage : 1);
      if (may && (best < 0 || fabs(inside[j]) > fabs(inside[best])))
        best = j;
    }
    if (best < 0)
      return;
    importance_at(self, joint, 1);
    if (joint[0] >= value[dim])
      cblas_dcopy(dim, self->normals, BLOCK_STRIDE, inside, 1);
    else
      inside[best] *= shrinkage;
  }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): a callback's signature */
static void ray_importance(const void *data, double *out, double *rows,
                           int count) {
  (void)rows;
  importance_at((search *)data, out, count);
}

/* The maximum principle, on a coarse grid and then on a fine one. */
double probe_peak(search *self, double *place, const double *direction,
                  double reach) {
  const ray_space space = {ray_importance, self, self->dim, self->normals};
  double step = reach / PEAK_POINTS, best = -INFINITY;
  *place = reach;
  for (int pass = 0; pass < 2 && affords(self, PEAK_POINTS);
       pass++, step *= 2.0 / PEAK_POINTS) {
    BLOCK_ROW(radii) = {0};
    BLOCK_ROW(value);
    for (int i = 0; i < PEAK_POINTS; i++)
      radii[i] = *place + step * (pass == 0 ? -i : i - PEAK_POINTS / 2.0);
    ray_losses(&space, value, direction, radii, PEAK_POINTS);
    for (int i = 0; i < PEAK_POINTS; i++) {
      const double height = log(value[i]) - radii[i] * radii[i] / 2;
      if (height > best && fabs(radii[i]) < farthest) {
        best = height;
        *place = radii[i];
      }
    }
  }
  return best;
}
