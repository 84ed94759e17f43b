/* Derivative-free local searches on the loss. The direction of a region is the
 * leading eigenvector of the gradients' outer products, as in the active
 * subspace method. Its design point is the mode of h times the model's density
 * along a line. */

#include "sampling/general/local_search.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "sampling/common/ray.h"

/* More iterations of any kind cost time or evaluations that the final run could
 * have had, and fewer leave a rougher direction or design point. */
enum {
  DESCENT_STEPS = 14,  /* enough to bring any coordinate from 37 to under 1 */
  MOST_GRADIENTS = 20, /* outputs that count, spread evenly over all */
  NEWTON_STEPS = 2,    /* towards a tail's boundary */
  POWER_STEPS = 40,    /* towards the leading eigenvector */
  BISECTIONS = 18,     /* these leave a boundary's normal good to about 1e-4 */
  GRID_POINTS = 16     /* in each pass of the search for a mode */
};
/* A smaller step would difference the error of the quantile tables, and a
 * larger one would see the curvature. */
static const double gradient_step = 1e-5;
/* A longer Newton step is not taken, as the gradient does not hold that far. */
static const double longest_step = 1.5;
/* The offset between the lines that are bisected. A smaller one would see the
 * single steps of a rough boundary, and a larger one its curvature. */
static const double boundary_step = 0.25;
/* A step of the descent multiplies a coordinate by this. A smaller factor stops
 * further from the corner, and a larger one needs more steps. */
static const double shrinkage = 0.75;
/* A gradient is an outlier if the sine of its angle to the common direction is
 * this multiple of the median. A lower limit would cut into a curved
 * boundary. */
static const double outlier_factor = 5;
/* Past this radius the normal density underflows. */
static const double farthest = 37;

void evaluate_outputs(evaluator *self, double *outputs, const double *normals,
                      int count) {
  BLOCK_ROW(all);
  stream random;
  row_fill(all, 1, count);
  stream_open(&random, stream_key(self->request->key, (uint64_t)self->spent));
  self->memory->check_in();
  self->spent += count;
  block draws = {count, .random = &random, .excused = all};
  draws.outputs = outputs;
  request_losses(self->request, &draws, normals, self->scratch);
}

static bool affords(const evaluator *self, double evaluations) {
  return self->spent + evaluations <= self->limit;
}

/* Fills a row of `gradients` with forward differences, for each output that
 * counts. They are not divided by the step. Returns the first output at
 * `place`. */
static double differences(evaluator *self, double *gradients, int outputs,
                          const double *place) {
  const int dim = self->dim;
  for (int first = 0; first < dim; first += BLOCK_DRAWS - 1) {
    const int size = min_int(BLOCK_DRAWS - 1, dim - first);
    for (int j = 0; j < dim; j++)
      row_fill(ROW(self->normals, j), place[j], size + 1);
    for (int i = 0; i < size; i++)
      ROW(self->normals, first + i)[i] += gradient_step;
    evaluate_outputs(self, self->values, self->normals, size + 1);
    for (int k = 0; k < outputs; k++) {
      const double *value = ROW(self->values, k * self->outputs / outputs);
      for (int i = 0; i < size; i++)
        gradients[(size_t)k * dim + first + i] = value[i] - value[size];
    }
  }
  return self->values[(dim - 1) % (BLOCK_DRAWS - 1) + 1];
}

/* The gradient is normal to a tail's boundary only on that boundary. So this
 * first takes Newton steps towards the nearest threshold. */
static void gradients_at(evaluator *self, double *gradients, int outputs,
                         const double *from, int stride, int steps) {
  const int dim = self->dim;
  double *place = self->spare;
  cblas_dcopy(dim, from, stride, place, 1);
  double loss = differences(self, gradients, outputs, place),
         boundary = -INFINITY;
  for (int k = 0; k < self->h->count; k++)
    if (fabs(self->h->terms[k].threshold - loss) < fabs(boundary - loss))
      boundary = self->h->terms[k].threshold;
  for (int step = 0; step < steps && affords(self, dim + 1); step++) {
    const double slope = cblas_dnrm2(dim, gradients, 1),
                 distance = gradient_step * (boundary - loss) / slope;
    if (!(fabs(distance) < longest_step))
      return;
    cblas_daxpy(dim, distance / slope, gradients, 1, place, 1);
    loss = differences(self, gradients, outputs, place);
  }
}

/* The leading eigenvector of the sum of the rows' outer products, by power
 * iteration. */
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

/* Sets outlying gradients to 0. A point on the boundary of another region would
 * otherwise tilt a direction on which the rest agree closely. */
static void drop_outliers(double *gradients, const double *direction, int dim) {
  double sines[GRADIENT_POINTS], sorted[GRADIENT_POINTS];
  for (size_t p = 0; p < GRADIENT_POINTS; p++) {
    const double cosine = cblas_ddot(dim, gradients + p * dim, 1, direction, 1);
    sorted[p] = sines[p] = sqrt(fmax(1 - pow(cosine, 2), 0));
  }
  const double median = gsl_stats_median(sorted, 1, GRADIENT_POINTS);
  for (int p = 0; p < GRADIENT_POINTS; p++)
    if (sines[p] > outlier_factor * median)
      cblas_dscal(dim, 0, gradients + (size_t)p * dim, 1);
}

/* For a tail each point's gradient is normalised, so that one heavy loss cannot
 * decide. For means each output's gradients are normalised together. A tail in
 * many dimensions uses the centre alone, because the gradient at a random point
 * is then mostly noise. */
bool find_gradient(evaluator *self, double *out, const double *centre,
                   const weighted_sample *sample, int by, int mean_points) {
  const int dim = self->dim, outputs = min_int(self->outputs, MOST_GRADIENTS);
  const bool tail = self->request->means == NULL;
  const bool alone = sample == NULL || (tail && dim > LOW_DIMENSION);
  const int steps = tail && !alone ? NEWTON_STEPS : 0;
  const int wanted = alone ? 1 : tail ? GRADIENT_POINTS : mean_points;
  const int points = (int)clamp(
      (self->limit - self->spent) / (dim + 1) / (1 + steps), 1, wanted);

  const size_t size = (size_t)outputs * dim;
  if (!affords(self, dim + 1))
    return false;
  double *gradients =
             ARENA_NEW(self->memory, double, (points * (size + outputs))),
         total = 0, passed = 0;
  if (gradients == NULL)
    return false;
  gradients_at(self, gradients, outputs, centre, 1, steps);
  int found = 1;
  /* Systematic sampling: the first pass adds up the masses, and the second
   * takes the points at even steps of their running sum. */
  for (int pass = 0; !alone && points > 1 && pass < 2; pass++)
    for (int i = 0; i < sample->count && found < points; i++) {
      const double *point = sample_point(sample, i);
      const double mass =
          *ROW(point, AT_MASS) *
          (by == AT_TOTAL ? 1 : *ROW(point, by) / *ROW(point, AT_TOTAL));
      *(pass == 0 ? &total : &passed) += mass;
      if (pass == 1 && passed > total * (found - 0.5) / (points - 1))
        gradients_at(self, gradients + found++ * size, outputs,
                     NORMALS_OF(sample, point), BLOCK_STRIDE, steps);
    }
  for (int k = 0; k < outputs; k++) {
    double *rows = gradients + (size_t)k * dim, length = 0;
    for (int p = 0; p < found; p++)
      length = hypot(length, tail ? ray_normalise(rows + p * size, dim)
                                  : cblas_dnrm2(dim, rows + p * size, 1));
    for (int p = 0; !tail && isnormal(length) && p < found; p++)
      cblas_dscal(dim, 1 / length, rows + p * size, 1);
  }
  double *spare = gradients + points * size;
  if (!leading_direction(out, spare, gradients, found * outputs, dim))
    return false;
  if (!tail || found < GRADIENT_POINTS)
    return true;
  drop_outliers(gradients, out, dim);
  return leading_direction(out, spare, gradients, found, dim);
}

static void importance_at(evaluator *self, double *out, int count) {
  evaluate_outputs(self, self->values, self->normals, count);
  importance_values(out, self->h, self->values, count);
}

/* For each axis, this bisects two lines that are parallel to `inside`, one
 * offset by a step up that axis and one by a step down. If the boundary is a
 * plane, its normal is proportional to the differences between each pair's
 * crossings. */
bool find_boundary_normal(evaluator *self, double *out, const double *inside) {
  const int dim = self->dim, half = BLOCK_DRAWS / 2;
  const double length = cblas_dnrm2(dim, inside, 1),
               top = 1 + fmax(0.5, 1 / length);
  if (dim == 1 || length < boundary_step ||
      !affords(self, 2.0 * dim * BISECTIONS))
    return false;
  BLOCK_ROW(value);
  cblas_dcopy(dim, inside, 1, self->normals, BLOCK_STRIDE);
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

/* Each step tries every coordinate nearer to 0 on its own. It then shrinks all
 * those that did not lower h, or only the largest of them if together they
 * leave the region. */
void descend_to_corner(evaluator *self, double *inside) {
  const int dim = self->dim;
  for (int step = 0;
       step < DESCENT_STEPS && dim < BLOCK_DRAWS && affords(self, dim + 2);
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
      const bool stays = value[j] >= value[dim];
      *ROW(self->normals, j) = inside[j] * (stays ? shrinkage : 1);
      if (stays && (best < 0 || fabs(inside[j]) > fabs(inside[best])))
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

/* A grid search, first coarse and then fine about the best point. */
double find_mode(evaluator *self, double *mode, const double *direction,
                 double end) {
  double step = end / GRID_POINTS, best = -INFINITY;
  *mode = end;
  for (int pass = 0; pass < 2 && affords(self, GRID_POINTS);
       pass++, step *= 2.0 / GRID_POINTS) {
    BLOCK_ROW(radii) = {0};
    BLOCK_ROW(value);
    for (int i = 0; i < GRID_POINTS; i++)
      radii[i] = *mode + step * (pass == 0 ? -i : i - GRID_POINTS / 2.0);
    for (int j = 0; j < self->dim; j++)
      row_affine(ROW(self->normals, j), direction[j], radii, 0, GRID_POINTS);
    importance_at(self, value, GRID_POINTS);
    for (int i = 0; i < GRID_POINTS; i++) {
      const double height = log(value[i]) - radii[i] * radii[i] / 2;
      if (height > best && fabs(radii[i]) < farthest) {
        best = height;
        *mode = radii[i];
      }
    }
  }
  return best;
}
