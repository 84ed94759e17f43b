#include "sampling/elliptical/design_point.h"

#include <gsl/gsl_cblas.h>
#include <string.h>

/* The estimates are unbiased for any direction, so the searches are short. They
 * stop when a step turns the direction by less than the angle `settled`. A
 * smaller angle costs evaluations, and a larger one costs variance. */
enum { MOST_TURNS = 16, MOST_SWEEPS = 100 };
static const double settled = 2e-3;
/* Full steps to the gradient can oscillate. So they are damped, and halved
 * whenever the angle grows by the factor `divergence`. */
static const double damping = 0.6, divergence = 1.2;
/* An asset that moves only along the direction has no conditional variance.
 * This keeps the step of its difference from 0. */
static const double least_variance = 0.01;
/* The deepest logit of a scan, which leaves the tables room past it. */
static const double deepest_crossing = MARGIN_FULL_DEPTH - 10;
/* Along a confined direction each variate moves at least this fast, against the
 * average, or the lines would miss its single-asset losses. A larger value
 * turns the direction further from the gradient. */
static const double least_speed = 0.2;

status design_search_init(design_search *out, arena *memory,
                          const sampler_request *request) {
  const copula *joint = &request->model->elliptical->joint;
  *out = (design_search){.loss = copula_loss_of(request),
                         .check_in = memory->check_in,
                         .joint = joint,
                         .gradient = ARENA_NEW(memory, double, joint->dim),
                         .spare = ARENA_NEW(memory, double, joint->dim)};
  out->rays = copula_loss_rays(&out->loss, rows_new(memory, joint->dim));
  return arena_status(memory);
}

design_point design_point_new(arena *memory, int dim) {
  return (design_point){.direction = ARENA_NEW(memory, double, dim),
                        .image = ARENA_NEW(memory, double, dim)};
}

/* Normalises the direction, and sets its image. */
static void complete(design_point *design, const copula *joint) {
  if (ray_normalise(design->direction, joint->dim) == 0)
    for (int j = 0; j < joint->dim; j++)
      design->direction[j] = j == 0;
  memcpy(design->image, design->direction, joint->dim * sizeof(double));
  matrix_multiply(&joint->factor, design->image);
}

crossing design_search_crossing(design_search *space, const double *image,
                                double threshold, double low, double high) {
  double radii[RAY_POINTS];
  /* Denser near `low`, where most crossings are. */
  for (int i = 0; i < RAY_POINTS; i++)
    radii[i] = low + (high - low) * pow(i / (RAY_POINTS - 1.0), 2);
  margin_quantiles(&space->joint->variate, radii, RAY_POINTS);
  space->check_in();
  return ray_scan(&space->rays, image, radii, RAY_POINTS, threshold);
}

bool design_point_cross(design_point *design, design_search *space,
                        double threshold) {
  const crossing found = design_search_crossing(space, design->image, threshold,
                                                0, deepest_crossing);
  design->radius = found.radius;
  return found.reached;
}

/* Central differences over each variate's conditional scale. That averages the
 * gradient over the tail's boundary, and so keeps the search from chasing the
 * one asset with the heaviest tail. */
static void smoothed_gradient(design_search *space,
                              const design_point *design) {
  const double scale = copula_conditional_scale(space->joint, design->radius);
  for (int j = 0; j < space->joint->dim; j++) {
    const double centre = design->radius * design->image[j],
                 step = scale * sqrt(fmax(1 - pow(design->image[j], 2),
                                          least_variance));
    space->gradient[j] =
        copula_loss_rise(&space->loss, j, centre - step, centre + step) / step;
  }
}

/* Turns the direction towards the gradient by the share `step`, and returns the
 * angle that was between them. */
static double turn(design_point *design, design_search *space, double step) {
  const int dim = space->joint->dim;
  space->check_in();
  smoothed_gradient(space, design);
  double *ascent = memcpy(space->spare, space->gradient, dim * sizeof(double));
  matrix_multiply_transposed(&space->joint->factor, ascent);
  double angle = 0;
  if (ray_normalise(ascent, dim) > 0) {
    cblas_daxpy(dim, -1, design->direction, 1, ascent, 1);
    angle = cblas_dnrm2(dim, ascent, 1);
    cblas_daxpy(dim, step, ascent, 1, design->direction, 1);
  }
  complete(design, space->joint);
  return angle;
}

static void set_radius(design_point *design, design_search *space,
                       const target *point) {
  const double tail = fmin(point->probability, 0.5);
  if (isnan(point->probability))
    design_point_cross(design, space, point->threshold);
  else
    design->radius =
        fmax(0, margin_upper_quantile(&space->joint->variate, tail));
}

/* Hildreth's method finds the nearest direction whose image obeys the bounds.
 * `push` holds the Lagrange multipliers. */
double design_point_confine(design_point *design, design_search *space) {
  const copula *joint = space->joint;
  const int dim = joint->dim;
  double *push = memset(space->spare, 0, dim * sizeof(double));
  double *before =
      memcpy(space->gradient, design->direction, dim * sizeof(double));
  const double least = least_speed * cblas_dasum(dim, design->image, 1) / dim;
  double common[MOST_RANK] = {0};
  column_sum image = {&joint->correlation, design->image, common};
  for (int sweep = 0; !joint->independent && sweep < MOST_SWEEPS; sweep++) {
    double moved = 0;
    for (int j = 0; j < dim; j++) {
      const int sign = copula_loss_sign(&space->loss, j);
      const double step =
          sign == 0
              ? 0
              : fmax(least - sign * column_sum_entry(&image, j), -push[j]);
      push[j] += step;
      moved += fabs(step);
      column_sum_add(&image, j, sign * step);
    }
    if (moved < settled * least)
      break;
  }
  /* The signs must hold exactly, whether or not that converged. */
  for (int j = 0; j < dim; j++) {
    const int sign = copula_loss_sign(&space->loss, j);
    const double speed = column_sum_entry(&image, j);
    design->direction[j] =
        sign == 0 ? speed : sign * fmax(sign * speed, least / 2);
  }
  matrix_solve(&joint->factor, design->direction);
  complete(design, joint);
  return cblas_ddot(dim, before, 1, design->direction, 1);
}

void design_point_find(design_point *out, design_search *space, target *point) {
  const size_t size = space->joint->dim * sizeof(double);
  memset(out->direction, 0, size);
  memset(out->image, 0, size);
  out->radius = 0;
  turn(out, space, 1);
  double angle = INFINITY, step = damping;
  for (int turns = 0; turns < MOST_TURNS && angle > settled; turns++) {
    const double before = angle;
    set_radius(out, space, point);
    angle = turn(out, space, step);
    if (angle > divergence * before)
      step /= 2;
  }
  set_radius(out, space, point);
  if (isnan(point->threshold)) {
    BLOCK_ROW(row) = {out->radius};
    ray_losses(&space->rays, row, out->image, row, 1);
    point->threshold = row[0];
  }
}
