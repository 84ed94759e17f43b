#include "portfolio/guide.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { REFITS = 12 };

static const double largest_radius = 12, wide_reach = 5, anchor_spacing = 1.2;
/* No normal's variance shrinks below this under a twist, lest it miss the tail.
 */
static const double least_variance = 0.01;
/* The true loss may be this many standard deviations off the quadratic. */
static const double largest_miss = 0.75;

typedef struct fitting {
  price_loss *loss;
  double *normals, *scratch;
  quadratic local;
  double constant;
} fitting;

static twist aim_at(const price_loss *loss, const target *point,
                    double radius) {
  const quadratic *form = &loss->guide;
  const bool level = isnan(point->threshold);
  twist found = quadratic_aim(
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
  return quadratic_twist(form, s);
}

/* Gauss and Hermite's three points on each axis, about a twist's mean, but at
 * least `reach` from it. Returns the true loss's mean under the twist, as they
 * give it. */
static double fit_locally(fitting *work, double s, double reach) {
  const quadratic *form = &work->loss->guide;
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
    price_loss_draws(work->loss, &draws, work->normals, work->scratch);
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
  quadratic *form = &work->loss->guide;
  work->loss->constant += share * (work->constant - work->loss->constant);
  for (int i = 0; i < form->dim; i++) {
    form->linear[i] += share * (work->local.linear[i] - form->linear[i]);
    form->curvature[i] +=
        share * (work->local.curvature[i] - form->curvature[i]);
  }
}

/* A loss that does not move at all still needs some quadratic to cut. */
static bool is_flat(quadratic *form) {
  if (quadratic_twist(form, 0).sd > 1e-100)
    return false;
  form->linear[0] = 1e-90;
  return true;
}

/* Whether the true loss gets most of the way to a twist's mean on some axis
 * where the quadratic does not, as it does through a short option far out of
 * the money. */
static bool has_hidden_loss(fitting *work, const twist *at) {
  const quadratic *form = &work->loss->guide;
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

static void judge(guide_twists *out, fitting *work, const target *point) {
  const price_loss *loss = work->loss;
  const twist at = aim_at(loss, point, largest_radius);
  const double mean = loss->constant + at.mean;
  const double miss =
      fmax(fabs(fit_locally(work, at.s, 0) - mean), point->threshold - mean);
  out->refitted |= has_hidden_loss(work, &at) || !(miss < largest_miss * at.sd);
}

/* It follows the true loss outwards from the centre. The first fits are wide,
 * so that they see losses which begin only far out. */
static void refit(fitting *work, const target *point) {
  fit_locally(work, 0, wide_reach);
  blend(work, 1);
  for (int turn = 1; !is_flat(&work->loss->guide) && turn <= REFITS; turn++) {
    fit_locally(work, aim_at(work->loss, point, 0.6 * turn).s,
                wide_reach - 0.6 * turn);
    blend(work, 0.5);
  }
}

/* A refitted guide shows where the losses lie better than how far out. So its
 * twists are a ladder, to a little past the target. */
static void climb(guide_twists *out, const price_loss *loss, double radius) {
  const target beyond = {.threshold = INFINITY};
  radius = radius > 0 ? 1.1 * radius : 0;
  out->count = (int)clamp(ceil(radius / anchor_spacing), 1, MOST_ANCHORS);
  for (int a = 0; a < out->count; a++)
    out->items[a] = aim_at(loss, &beyond, radius * (a + 1) / out->count);
}

status guide_aim(guide_twists *out, arena *memory, price_loss *loss,
                 target_list targets) {
  const int dim = loss->guide.dim;
  double *radii = ARENA_NEW(memory, double, targets.count);
  fitting work = {.loss = loss,
                  .normals = rows_new(memory, dim),
                  .scratch = rows_new(memory, 2 * loss->changes.rows),
                  .local = {dim, ARENA_NEW(memory, double, dim),
                            ARENA_NEW(memory, double, dim)}};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *out = (guide_twists){.refitted = is_flat(&loss->guide)};
  int rarest = 0, chosen[MOST_ANCHORS];
  for (int j = 0; j < targets.count; j++) {
    radii[j] = aim_at(loss, targets.items + j, largest_radius).radius;
    rarest = radii[j] > radii[rarest] ? j : rarest;
  }
  if (loss->kind != PRICE_QUADRATIC)
    judge(out, &work, targets.items + rarest);
  if (out->refitted)
    refit(&work, targets.items + rarest);
  if (out->refitted) {
    climb(out, loss, aim_at(loss, targets.items + rarest, 0.6 * REFITS).radius);
    return STATUS_OK;
  }
  out->count = anchors_choose(chosen, radii, targets.count, anchor_spacing);
  for (int a = 0; a < out->count; a++)
    out->items[a] = aim_at(loss, targets.items + chosen[a], largest_radius);
  return STATUS_OK;
}
