#include "numeric/quadratic.h"

#include <complex.h>
#include <math.h>

#include "numeric/root.h"
#include "numeric/rows.h"

/* A tilt stops just inside a pole, and where a variance is all but gone. */
static const double inside = 1 - 1e-9, least_variance = 1e-12;
/* The search for a tilt, in units of one over Q's standard deviation. */
static const double tilt_step = 0.3, tilt_tolerance = 1e-7;
/* The inversion ends at a negligible term. It fails if the integrand grows, if
 * every other node gives another sum, or at the end of the contour. */
static const double negligible = 1e-11, most_height = 10, most_aliasing = 1e-6,
                    contour_end = 60;
/* Each shape of contour is tried with each step, a quarter of the last. */
static const double bends[] = {0.5, -0.5, 0}, first_step = 0.1;
enum { BENDS = sizeof bends / sizeof *bends, STEP_SIZES = 4 };

quadratic quadratic_new(arena *memory, int dim) {
  return (quadratic){dim, ARENA_NEW(memory, double, dim),
                     ARENA_NEW(memory, double, dim)};
}

double quadratic_sd(const quadratic *form, int i, double s) {
  return 1 / sqrt(1 - 2 * s * form->curvature[i]);
}

double quadratic_mean(const quadratic *form, int i, double s) {
  return s * form->linear[i] / (1 - 2 * s * form->curvature[i]);
}

tilt quadratic_tilt(const quadratic *form, double s) {
  tilt result = {.s = s};
  for (int i = 0; i < form->dim; i++) {
    const double b = form->linear[i], lambda = form->curvature[i];
    const double variance = 1 / (1 - 2 * s * lambda), mean = s * b * variance;
    result.cumulant += (s * b * mean - log1p(-2 * s * lambda)) / 2;
    result.mean += b * mean + lambda * (mean * mean + variance);
    result.sd += variance * (pow(b + 2 * lambda * mean, 2) +
                             2 * lambda * lambda * variance);
  }
  result.sd = sqrt(result.sd);
  result.radius =
      copysign(sqrt(fmax(2 * (s * result.mean - result.cumulant), 0)), s);
  return result;
}

/* The tilts at which the transform is singular. */
static span singularities(const quadratic *form) {
  double lowest = 0, highest = 0;
  for (int i = 0; i < form->dim; i++) {
    lowest = fmin(lowest, form->curvature[i]);
    highest = fmax(highest, form->curvature[i]);
  }
  return (span){lowest < 0 ? 0.5 / lowest : -INFINITY,
                highest > 0 ? 0.5 / highest : INFINITY};
}

typedef struct tilt_goal {
  const quadratic *form;
  double mean, radius, sd;
} tilt_goal;

static double past_goal(void *data, double s) {
  const tilt_goal *goal = data;
  const tilt at = quadratic_tilt(goal->form, s);
  return clamp((at.mean - goal->mean) / goal->sd, at.radius - goal->radius,
               at.radius + goal->radius);
}

tilt quadratic_aim(const quadratic *form, double mean, double radius) {
  tilt_goal goal = {form, mean, radius, quadratic_tilt(form, 0).sd};
  const span poles = singularities(form);
  const double unit = 1 / goal.sd;
  const span range = {fmax(inside * poles.lowest, -unit / least_variance),
                      fmin(inside * poles.highest, unit / least_variance)};
  return quadratic_tilt(form, root_find(past_goal, &goal, 0, tilt_step * unit,
                                        range, tilt_tolerance * unit));
}

int quadratic_run(const quadratic *form, int first) {
  int last = first + 1;
  while (last < form->dim && form->curvature[last] == form->curvature[first])
    last++;
  return last - first;
}

void quadratic_rows(const quadratic *form, double *out, const double *normals,
                    int count) {
  row_fill(out, 0, count);
  for (int i = 0; i < form->dim; i++) {
    BLOCK_ROW(factor);
    row_affine(factor, form->curvature[i], ROW(normals, i), form->linear[i],
               count);
    row_add_product(out, factor, ROW(normals, i), count);
  }
}

static double complex cumulant_at(const quadratic *form, double complex s) {
  double complex total = 0;
  for (int first = 0, size; first < form->dim; first += size) {
    size = quadratic_run(form, first);
    double square = 0;
    for (int i = first; i < first + size; i++)
      square += form->linear[i] * form->linear[i];
    const double complex w = 1 - 2 * s * form->curvature[first];
    const double norm = creal(w) * creal(w) + cimag(w) * cimag(w);
    total += s * s * conj(w) * (square / norm) -
             size * (log(norm) / 2 + I * carg(w));
  }
  return total / 2;
}

/* A hyperbola through `centre`, whose arms bend to the side of `bend`. */
typedef struct contour {
  double centre, width, bend;
  double step; /* of its parameter */
} contour;

/* Bromwich's integral by the trapezoidal rule. False if the integrand does not
 * fall, or swings so fast that every other node gives another sum. */
static bool integrate(const quadratic *form, double pole, double x,
                      contour path, double sums[2]) {
  const double at_centre = creal(cumulant_at(form, path.centre));
  double alternating = 0;
  sums[0] = sums[1] = 0;
  for (int k = 0; k * path.step < contour_end; k++) {
    const double t = k * path.step;
    const double complex offset =
        path.width * (path.bend * (cosh(t) - 1) + I * sinh(t));
    const double complex height =
        cexp(cumulant_at(form, path.centre + offset) - at_centre - offset * x);
    const double complex term = (k == 0 ? 0.5 : 1) * path.step / M_PI * height *
                                path.width *
                                (cosh(t) - I * path.bend * sinh(t));
    const double complex tail = term / (path.centre + offset - pole);
    if (!(cabs(height) < most_height))
      return false;
    sums[0] += creal(tail);
    sums[1] += creal(term);
    alternating = creal(tail) - alternating;
    if (cabs(tail) < negligible * fabs(sums[0]))
      return fabs(alternating) < most_aliasing * fabs(sums[0]);
  }
  return false;
}

double quadratic_tail(const quadratic *form, double s, double x,
                      double *density) {
  const tilt base = quadratic_tilt(form, s);
  const span poles = singularities(form);
  /* The contour goes through the saddle point, unless that is near the pole. */
  double centre = quadratic_aim(form, x, QUADRATIC_FAR_RADIUS).s;
  const double side = x < base.mean ? -1 : 1;
  const double room = side > 0 ? poles.highest - s : s - poles.lowest;
  centre = s + side * fmax(side * (centre - s), fmin(1 / base.sd, room / 2));
  const tilt there = quadratic_tilt(form, centre);
  const double width =
      fmin(fmin(fabs(centre - s), 2 / there.sd),
           fmin(poles.highest - centre, centre - poles.lowest));
  const double scale = exp(there.cumulant - base.cumulant - (centre - s) * x);
  double sums[2];
  for (int turn = 0; turn < BENDS * STEP_SIZES; turn++) {
    const contour path = {centre, width, bends[turn % BENDS],
                          ldexp(first_step, -2 * (turn / BENDS))};
    if (integrate(form, s, x, path, sums)) {
      *density = scale * sums[1];
      return scale * sums[0];
    }
  }
  return *density = NAN;
}
