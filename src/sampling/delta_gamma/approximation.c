#include "sampling/delta_gamma/approximation.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

/* A refit moves out by a step of radius at a time, to 7.2, and takes in a share
 * of each local fit, lest it oscillate. */
enum { REFITS = 12 };
static const double refit_step = 0.6, refit_share = 0.5;
/* Radii: past any tail of use; of the first, wide fit; of the search for hidden
 * losses at most; and between tilts, which overlap at that distance. */
static const double largest_radius = 12, wide_step = 5, farthest_probe = 7,
                    target_spacing = 1.2;
static const double overshoot = 1.1; /* of a refit's tilts, past the target */
/* A hidden loss is most of a tilt's mean, and half of that is unforeseen. */
static const double hidden_share = 0.8, unforeseen_share = 0.5;
/* A quadratic is flat below this deviation, and then gets a token slope. */
static const double flat_sd = 1e-100, token_slope = 1e-90;
/* No tilt shrinks a normal's variance below this, lest it miss the tail. */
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
  if (level)
    radius = fmin(radius, gsl_cdf_ugaussian_Qinv(point->probability));
  const double mean = level ? INFINITY : point->threshold - loss->constant;
  double s = fmax(quadratic_aim(form, mean, radius).s, 0);
  double steepest = 0, flattest = -INFINITY;
  for (int i = 0; i < form->dim; i++) {
    steepest = fmin(steepest, form->curvature[i]);
    flattest = fmax(flattest, form->curvature[i]);
  }
  if (steepest < 0 && flattest <= 0)
    s = fmin(s, (1 - 1 / least_variance) / (2 * steepest));
  return quadratic_tilt(form, s);
}

/* The three Gauss-Hermite points on each axis, at least `least_step` from a
 * tilt's mean. Returns their estimate of the loss's mean under that tilt. */
static double fit_locally(fitting *work, double s, double least_step) {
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
      const double step = fmax(sqrt(3) * quadratic_sd(form, i, s), least_step);
      ROW(work->normals, i)[1 + k] += step;
      ROW(work->normals, i)[1 + size + k] -= step;
    }
    work->check_in();
    request_losses(work->loss->request, &draws, work->normals, work->scratch);
    for (int k = 0, i = first; k < size; k++, i++) {
      const double sd = quadratic_sd(form, i, s),
                   mean = quadratic_mean(form, i, s);
      const double step = fmax(sqrt(3) * sd, least_step);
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
  if (quadratic_tilt(form, 0).sd > flat_sd)
    return false;
  form->linear[0] = token_slope;
  return true;
}

/* Whether on some axis the true loss gets most of the way to a tilt's mean and
 * the quadratic does not, as with a short option far out of the money. */
static bool has_hidden_loss(fitting *work, const tilt *at) {
  const quadratic *form = &work->loss->form, *local = &work->local;
  const double probe = fmin(at->radius + 1, farthest_probe);
  fit_locally(work, 0, probe);
  bool hidden = false;
  for (int i = 0; at->s > 0 && i < 2 * form->dim; i++) {
    const double z = i % 2 == 0 ? probe : -probe;
    const int k = i / 2;
    const double foreseen = z * (form->linear[k] + z * form->curvature[k]);
    const double found = z * (local->linear[k] + z * local->curvature[k]);
    hidden |= found > hidden_share * at->mean &&
              found - foreseen > unforeseen_share * fmax(at->mean, at->sd);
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
  fit_locally(work, 0, wide_step);
  blend(work, 1);
  for (int turn = 1; !is_flat(&work->loss->form) && turn <= REFITS; turn++) {
    fit_locally(work, aim_at(work->loss, point, refit_step * turn).s,
                wide_step - refit_step * turn);
    blend(work, refit_share);
  }
}

/* A refitted approximation shows where the losses lie better than how far out.
 * So its tilts are a mixture, out to a little past the target. */
static void space_tilts(approximation *out, double radius) {
  const target beyond = {.threshold = INFINITY};
  radius = radius > 0 ? overshoot * radius : 0;
  out->count =
      (int)clamp(ceil(radius / target_spacing), 1, MOST_TUNING_TARGETS);
  for (int a = 0; a < out->count; a++)
    out->tilts[a] = aim_at(out, &beyond, radius * (a + 1) / out->count);
}

status approximation_build(approximation *out, arena *memory,
                           const sampler_request *request) {
  const delta_gamma *given = request->loss->approximation;
  const target_list targets = request->targets;
  const int dim = given->form.dim;
  double *radii = ARENA_NEW(memory, double, targets.count);
  const int scratch_rows =
      request_sampler(request, NULL, NULL).shape.scratch_rows;
  *out = (approximation){request, given->constant,
                         .form = quadratic_new(memory, dim)};
  fitting work = {out, rows_new(memory, dim), rows_new(memory, scratch_rows),
                  quadratic_new(memory, dim), .check_in = memory->check_in};
  TRY(arena_status(memory));
  memcpy(out->form.linear, given->form.linear, dim * sizeof(double));
  memcpy(out->form.curvature, given->form.curvature, dim * sizeof(double));
  out->refitted = is_flat(&out->form);
  for (int j = 0; j < targets.count; j++)
    radii[j] = aim_at(out, targets.items + j, largest_radius).radius;
  const target *rarest =
      targets.items + tuning_target_at(radii, targets.count, 1);
  if (!given->exact)
    judge(&work, rarest);
  if (out->refitted) {
    refit(&work, rarest);
    space_tilts(out, aim_at(out, rarest, refit_step * REFITS).radius);
    return STATUS_OK;
  }
  int chosen[MOST_TUNING_TARGETS];
  out->count = tuning_targets_choose(chosen, radii, targets.count,
                                     target_spacing, MOST_TUNING_TARGETS, 0);
  for (int a = 0; a < out->count; a++)
    out->tilts[a] = aim_at(out, targets.items + chosen[a], largest_radius);
  return STATUS_OK;
}
