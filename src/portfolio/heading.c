#include "portfolio/heading.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

enum { SCAN_POINTS = 32, MOST_TURNS = 16, MOST_SWEEPS = 100 };

/* The search stops when a step turns the heading by less than this angle. */
static const double settled = 2e-3;
static const double damping = 0.6;
/* Each variate moves at least this fast along a confined heading, against the
 * average, or the lines would miss the losses that it causes alone. */
static const double least_pace = 0.2;

status probe_init(probe *out, arena *memory, const factor_loss *loss) {
  const copula *joint = &loss->factors->joint;
  *out = (probe){.loss = loss,
                 .joint = joint,
                 .variates = rows_new(memory, joint->dim),
                 .losses = rows_new(memory, 1),
                 .gradient = ARENA_NEW(memory, double, joint->dim),
                 .spare = ARENA_NEW(memory, double, joint->dim)};
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

status heading_init(heading *out, arena *memory, int dim) {
  *out = (heading){.direction = ARENA_NEW(memory, double, dim),
                   .image = ARENA_NEW(memory, double, dim)};
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

static void multiply(double *x, const copula *joint,
                     enum CBLAS_TRANSPOSE transpose) {
  cblas_dtrmv(CblasRowMajor, CblasLower, transpose, CblasNonUnit, joint->dim,
              joint->factor.values, joint->dim, x, 1);
}

/* False if the vector has no direction. */
static bool normalise(double *x, int dim) {
  const double length = cblas_dnrm2(dim, x, 1);
  if (!(length > 1e-300 && isfinite(length)))
    return false;
  cblas_dscal(dim, 1 / length, x, 1);
  return true;
}

void heading_complete(heading *line, const copula *joint) {
  if (!normalise(line->direction, joint->dim))
    for (int j = 0; j < joint->dim; j++)
      line->direction[j] = j == 0;
  memcpy(line->image, line->direction, joint->dim * sizeof(double));
  multiply(line->image, joint, CblasNoTrans);
}

static void losses_along(probe *space, const double *image, const double *radii,
                         int count) {
  space->loss->check_in();
  for (int j = 0; j < space->joint->dim; j++)
    row_affine(ROW(space->variates, j), image[j], radii, 0, count);
  factor_loss_rows(space->loss, space->losses, space->variates, count);
}

void probe_crossing(probe *space, const double *image, double threshold,
                    double low, double high, double *radius, bool *reached) {
  const double *losses = space->losses;
  double radii[SCAN_POINTS];
  /* Denser near `low`, where most crossings are. */
  for (int i = 0; i < SCAN_POINTS; i++)
    radii[i] = low + (high - low) * pow(i / (SCAN_POINTS - 1.0), 2);
  margin_quantiles(&space->joint->variate, radii, SCAN_POINTS);
  losses_along(space, image, radii, SCAN_POINTS);
  int best = 0;
  for (int i = 0; i < SCAN_POINTS && !(losses[best] > threshold); i++)
    if (losses[i] > losses[best])
      best = i;
  *reached = losses[best] > threshold;
  *radius = radii[best];
  if (*reached && best > 0)
    *radius -= (radii[best] - radii[best - 1]) * (losses[best] - threshold) /
               (losses[best] - losses[best - 1]);
}

/* Central differences over each variate's own spread about the heading. That
 * averages the gradient over the edge of the tail, and so keeps the heading
 * from chasing the one asset with the heaviest tail. */
static void smoothed_gradient(probe *space, const heading *line) {
  const int dim = space->joint->dim, half = BLOCK_DRAWS / 2;
  const double spread = copula_spread(space->joint, line->radius);
  for (int first = 0; first < dim; first += half) {
    const int count = min_int(half, dim - first);
    for (int j = 0; j < dim; j++)
      row_fill(ROW(space->variates, j), line->radius * line->image[j],
               2 * count);
    for (int i = 0, j = first; i < count; i++, j++) {
      space->spare[j] = spread * sqrt(fmax(1 - pow(line->image[j], 2), 0.01));
      ROW(space->variates, j)[i] += space->spare[j];
      ROW(space->variates, j)[count + i] -= space->spare[j];
    }
    factor_loss_rows(space->loss, space->losses, space->variates, 2 * count);
    for (int i = 0, j = first; i < count; i++, j++)
      space->gradient[j] =
          (space->losses[i] - space->losses[count + i]) / space->spare[j];
  }
}

/* Turns the heading towards the gradient by the share `step`, and gives the
 * angle that was between them. */
static void turn(heading *line, probe *space, double step, double *angle) {
  const int dim = space->joint->dim;
  space->loss->check_in();
  smoothed_gradient(space, line);
  double *ascent = memcpy(space->spare, space->gradient, dim * sizeof(double));
  multiply(ascent, space->joint, CblasTrans);
  *angle = 0;
  if (normalise(ascent, dim)) {
    cblas_daxpy(dim, -1, line->direction, 1, ascent, 1);
    *angle = cblas_dnrm2(dim, ascent, 1);
    cblas_daxpy(dim, step, ascent, 1, line->direction, 1);
  }
  heading_complete(line, space->joint);
}

static void set_radius(heading *line, probe *space, const target *point) {
  bool reached;
  if (isnan(point->probability)) {
    probe_crossing(space, line->image, point->threshold, 0,
                   MARGIN_FULL_DEPTH - 10, &line->radius, &reached);
    return;
  }
  const double tail = fmin(point->probability, 0.5);
  line->radius = fmax(0, margin_upper_quantile(&space->joint->variate, tail));
}

/* Hildreth's method: the nearest direction whose image keeps to bounds. */
double heading_confine(heading *line, probe *space) {
  const copula *joint = space->joint;
  const int dim = joint->dim;
  double *push = memset(space->spare, 0, dim * sizeof(double));
  double *before =
      memcpy(space->gradient, line->direction, dim * sizeof(double));
  const double least = least_pace * cblas_dasum(dim, line->image, 1) / dim;
  for (int sweep = 0; joint->correlation != NULL && sweep < MOST_SWEEPS;
       sweep++) {
    double moved = 0;
    for (int j = 0; j < dim; j++) {
      const int sign = factor_loss_sign(space->loss, j);
      const double step =
          sign == 0 ? 0 : fmax(least - sign * line->image[j], -push[j]);
      push[j] += step;
      moved += fabs(step);
      cblas_daxpy(dim, sign * step, joint->correlation + (size_t)j * dim, 1,
                  line->image, 1);
    }
    if (moved < settled * least)
      break;
  }
  /* The signs must hold exactly, whether or not that converged. */
  for (int j = 0; j < dim; j++) {
    const int sign = factor_loss_sign(space->loss, j);
    line->direction[j] = sign == 0
                             ? line->image[j]
                             : sign * fmax(sign * line->image[j], least / 2);
  }
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, dim,
              joint->factor.values, dim, line->direction, 1);
  heading_complete(line, joint);
  return cblas_ddot(dim, before, 1, line->direction, 1);
}

static void point_at_asset(heading *line, const copula *joint, int candidate) {
  const int dim = joint->dim, asset = candidate / 2;
  const double sign = candidate % 2 == 0 ? 1 : -1;
  for (int j = 0; j < dim; j++)
    line->direction[j] = sign * (asset == dim || asset == j);
  multiply(line->direction, joint, CblasTrans);
  heading_complete(line, joint);
}

/* A user's loss may be flat around the centre, as a reinsurance layer is. So
 * the search starts from the best of each asset and all of them, up or down. */
static void start_from_best(heading *line, probe *space, const target *point) {
  int best = 0;
  double best_score = -INFINITY;
  for (int candidate = 2 * space->joint->dim + 1; candidate >= 0; candidate--) {
    point_at_asset(line, space->joint, candidate);
    set_radius(line, space, point);
    losses_along(space, line->image, (double[BLOCK_PADDING]){line->radius}, 1);
    double score = space->losses[0];
    if (!isnan(point->threshold)) {
      bool reached;
      probe_crossing(space, line->image, point->threshold, 0,
                     MARGIN_FULL_DEPTH - 10, &score, &reached);
      score = reached ? -score : -INFINITY;
    }
    if (score > best_score || candidate > 2 * space->joint->dim) {
      best_score = score;
      best = candidate;
    }
  }
  point_at_asset(line, space->joint, best);
}

void heading_find(heading *out, probe *space, target *point) {
  const size_t size = space->joint->dim * sizeof(double);
  memset(out->direction, 0, size);
  memset(out->image, 0, size);
  out->radius = 0;
  double angle = INFINITY, step = damping, before = INFINITY;
  if (space->loss->kind == LOSS_CUSTOM)
    start_from_best(out, space, point);
  else
    turn(out, space, 1, &angle);
  for (int turns = 0; turns < MOST_TURNS && angle > settled; turns++) {
    set_radius(out, space, point);
    turn(out, space, step, &angle);
    if (angle > 1.2 * before)
      step /= 2;
    before = angle;
  }
  set_radius(out, space, point);
  if (isnan(point->threshold)) {
    const double radii[BLOCK_PADDING] = {out->radius};
    losses_along(space, out->image, radii, 1);
    point->threshold = space->losses[0];
  }
}
