#include "sampling/delta_gamma/approximation.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

enum { REFITS = 12 };

static const double largest_radius = 12, wide_reach = 5, target_spacing = 1.2;
/* No normal's variance shrinks below this under a tilt, lest it miss the tail.
 */
static const double least_variance = 0.01;
/* The true loss may be this many standard deviations off the quadratic. */
static const double largest_miss = 0.75;

typedef struct fitting {
  approximation *loss;
  double *normals, *scratch;
  quadratic local;
  double constant;
  void (*check_in)(void);
} fitting;

static tilt aim_at(const approximation *loss, const target *point,
                   double radius) {
  const quadratic *form = &loss->form;
  const bool level = isnan(point->threshold);
  tilt found = quadratic_aim(
      form, level ? INFINITY : point->threshold - loss->constant,
      level ? fmin(radius, gsl_cdf_ugaussian_Qinv(point->probability))
            : radius);
  double s = fmax(found.s, 0), steepest = 0, flattest = -INFINITY;
  for (int i = 0; i < form->dim; i++) {
    steepest = fmin(steepest, form->curvature[i]);
    flattest = fmax(flattest, form->curvature[i]);
  }
  if (steepest < 0 && flattest <= 0)
    s = fmin(s, (1 - 1 / least_variance) / (2 * steepest));
  return quadratic_tilt(form, s);
}

/* Gauss and Hermite's three points on each axis, about a tilt's mean, but at
 * least `reach` from it. Returns the true loss's mean under the tilt, as they
 * give it. */
static double fit_locally(fitting *work, double s, double reach) {
  const quadratic *form = &work->loss->form;
  const int dim = form->dim, half = BLOCK_DRAWS / 2 - 1;
  double shift = 0, bend = 0;
  BLOCK_ROW(losses) = {0};
  for (int first = 0; first < dim; first += half) {
    const int size = min_int(half, dim - first);
    block draws = {.count = 2 * size + 1, .outputs = losses};
    for (int i = 0; i < dim; i++)
      row_fill(ROW(work->normals, i), quadratic_mean(form, i, s), draws.count);
    for (int k = 0, i = first; k < size; k++, i++) {
      const double step = fmax(sqrt(3) * quadratic_sd(form, i, s), reach);
      ROW(work->normals, i)[1 + k] += step;
      ROW(work->normals, i)[1 + size + k] -= step;
    }
    work->check_in();
    request_losses(work->loss->how, &draws, work->normals, work->scratch);
    for (int k = 0, i = first; k < size; k++, i++) {
      const double sd = quadratic_sd(form, i, s),
                   mean = quadratic_mean(form, i, s);
      const double step = fmax(sqrt(3) * sd, reach);
      const double up = losses[1 + k] - losses[0],
                   down = losses[1 + size + k] - losses[0];
      const double lambda = work->local.curvature[i] =
          (up + down) / (2 * step * step);
      const double b = work->local.linear[i] =
          (up - down) / (2 * step) - 2 * lambda * mean;
      shift += mean * (b + lambda * mean);
      bend += lambda * sd * sd;
    }
  }
  work->constant = losses[0] - shift;
  return losses[0] + bend;
}

static void blend(fitting *work, double share) {
  quadratic *form = &work->loss->form;
  work->loss->constant += share * (work->constant - work->loss->constant);
  for (int i = 0; i < form->dim; i++) {
    form->linear[i] += share * (work->local.linear[i] - form->linear[i]);
    form->curvature[i] +=
        share * (work->local.curvature[i] - form->curvature[i]);
  }
}

/* A loss that does not move at all still needs some quadratic to cut. */
static bool is_flat(quadratic *form) {
  if (quadratic_tilt(form, 0).sd > 1e-100)
    return false;
  form->linear[0] = 1e-90;
  return true;
}

/* Whether the true loss gets most of the way to a tilt's mean on some axis
 * where the quadratic does not, as it does through a short option far out of
 * the money. */
static bool has_hidden_loss(fitting *work, const tilt *at) {
  const quadratic *form = &work->loss->form;
  const double reach = fmin(at->radius + 1, wide_reach + 2);
  fit_locally(work, 0, reach);
  bool hidden = false;
  for (int i = 0; at->s > 0 && i < 2 * form->dim; i++) {
    const double z = i % 2 == 0 ? reach : -reach;
    const double foreseen =
        z * (form->linear[i / 2] + z * form->curvature[i / 2]);
    const double found =
        z * (work->local.linear[i / 2] + z * work->local.curvature[i / 2]);
    hidden |= found > 0.8 * at->mean &&
              found - foreseen > 0.5 * fmax(at->mean, at->sd);
  }
  return hidden;
}

static void judge(fitting *work, const target *point) {
  approximation *loss = work->loss;
  const tilt at = aim_at(loss, point, largest_radius);
  const double mean = loss->constant + at.mean;
  const double miss =
      fmax(fabs(fit_locally(work, at.s, 0) - mean), point->threshold - mean);
  loss->refitted |=
      has_hidden_loss(work, &at) || !(miss < largest_miss * at.sd);
}

/* It follows the true loss outwards from the centre. The first fits are wide,
 * so that they see losses which begin only far out. */
static void refit(fitting *work, const target *point) {
  fit_locally(work, 0, wide_reach);
  blend(work, 1);
  for (int turn = 1; !is_flat(&work->loss->form) && turn <= REFITS; turn++) {
    fit_locally(work, aim_at(work->loss, point, 0.6 * turn).s,
                wide_reach - 0.6 * turn);
    blend(work, 0.5);
  }
}

/* A refitted approximation shows where the losses lie better than how far out.
 * So its tilts are a mixture, out to a little past the target. */
static void space_tilts(approximation *out, double radius) {
  const target beyond = {.threshold = INFINITY};
  radius = radius > 0 ? 1.1 * radius : 0;
  out->count =
      (int)clamp(ceil(radius / target_spacing), 1, MOST_TUNING_TARGETS);
  for (int a = 0; a < out->count; a++)
    out->tilts[a] = aim_at(out, &beyond, radius * (a + 1) / out->count);
}

static double *copy_of(const double *values, int count, arena *memory) {
  double *copy = ARENA_NEW(memory, double, count);
  return copy == NULL ? NULL : memcpy(copy, values, count * sizeof(double));
}

status approximation_build(approximation *out, arena *memory,
                           const request *how) {
  const delta_gamma *given = how->loss->approximation;
  const target_list targets = how->targets;
  const int dim = given->form.dim;
  double *radii = ARENA_NEW(memory, double, targets.count);
  *out = (approximation){.how = how,
                         .constant = given->constant,
                         .form = {dim, copy_of(given->form.linear, dim, memory),
                                  copy_of(given->form.curvature, dim, memory)}};
  fitting work = {
      .loss = out,
      .normals = rows_new(memory, dim),
      .scratch =
          rows_new(memory, request_sampler(how, NULL, NULL).shape.scratch_rows),
      .local = {dim, ARENA_NEW(memory, double, dim),
                ARENA_NEW(memory, double, dim)},
      .check_in = memory->check_in};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  out->refitted = is_flat(&out->form);
  for (int j = 0; j < targets.count; j++)
    radii[j] = aim_at(out, targets.items + j, largest_radius).radius;
  const target *rarest =
      targets.items + tuning_target_at(radii, targets.count, 1);
  if (!given->exact)
    judge(&work, rarest);
  if (out->refitted) {
    refit(&work, rarest);
    space_tilts(out, aim_at(out, rarest, 0.6 * REFITS).radius);
    return STATUS_OK;
  }
  int chosen[MOST_TUNING_TARGETS];
  out->count = tuning_targets_choose(chosen, radii, targets.count,
                                     target_spacing, MOST_TUNING_TARGETS, 0);
  for (int a = 0; a < out->count; a++)
    out->tilts[a] = aim_at(out, targets.items + chosen[a], largest_radius);
  return STATUS_OK;
}
