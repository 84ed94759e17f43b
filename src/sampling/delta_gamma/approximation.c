/* Checks the quadratic against the true loss, refits it if need be, and chooses
 * the tilts; see approximation.h. A check or a step of the refit revalues the
 * book at two points on every axis, so it costs 2 dim + 1 draws and uses no
 * random numbers. */

#include "sampling/delta_gamma/approximation.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

/* A threshold that Q cannot attain has no tilt, so the search stops at this
 * radius, where a normal tail is 2e-33. */
static const double largest_radius = 12;
/* Targets whose radii differ by less than this share a tilt. A smaller spacing
 * spreads the draws over more tilts; a larger one leaves targets between tilts
 * with few draws. */
static const double target_spacing = 1.2;
/* Where Q is bounded above, tilting shrinks the normals towards its maximum,
 * which need not be that of the true loss. Their variance stays above this. */
static const double least_variance = 0.01;
/* A quadratic with a smaller standard deviation is taken to be constant. */
static const double least_sd = 1e-100;

/* The constants of the two checks. Stricter values give up the delta-gamma
 * approximation on books that it suits, and laxer ones keep books whose
 * losses the tilts seldom draw. The books of inst/bench/options.R must pass.
 *
 * Under the tilt, the true loss's mean may differ from the quadratic's by this
 * many standard deviations of Q. */
static const double largest_bias = 0.75;
/* A move along one axis reveals a hidden loss if it loses the first share of
 * Q's tilted mean, and the quadratic understates that by the second share. */
static const double hidden_share = 0.8, understated_share = 0.5;
static const double farthest_probe = 7; /* a normal tail of 1e-12 */

/* A refit moves outwards by `refit_step` of radius at a time, at most to 7.2.
 * It takes only a share of each local fit, since whole steps oscillate about a
 * kink of the loss. */
enum { REFITS = 12 };
static const double refit_step = 0.6, refit_share = 0.5;
static const double overshoot =
    1.1; /* the last tilt's radius, over the target's */

static bool is_constant(const approximation *loss) {
  return !(quadratic_tilt(&loss->form, 0).sd > least_sd);
}

/* The tilt that aims at a target, but no further out than `radius`. */
static tilt tilt_for(const approximation *loss, const target *point,
                     double radius) {
  const quadratic *form = &loss->form;
  const bool level = isnan(point->threshold);
  if (level)
    radius = fmin(radius, gsl_cdf_ugaussian_Qinv(point->probability));
  const double mean = level ? INFINITY : point->threshold - loss->constant;
  double s = fmax(quadratic_aim(form, mean, radius).s, 0);
  double lowest = 0, highest = -INFINITY;
  for (int i = 0; i < form->dim; i++) {
    lowest = fmin(lowest, form->curvature[i]);
    highest = fmax(highest, form->curvature[i]);
  }
  /* A normal's tilted variance is 1 / (1 - 2 s lambda). */
  if (lowest < 0 && highest <= 0)
    s = fmin(s, (1 - 1 / least_variance) / (2 * lowest));
  return quadratic_tilt(form, s);
}

typedef struct axis_probes {
  const approximation *loss;
  void (*check_in)(void);
  double *normals, *scratch;
  /* Elements 2i and 2i + 1 are the changes of the true loss on a step up and a
   * step down axis i. */
  double *change;
} axis_probes;

/* Steps this many standard deviations from the mean of the normals under the
 * tilt s, along each axis. Returns the true loss at that mean. */
static double probe_axes(const axis_probes *self, double s, double step) {
  const quadratic *form = &self->loss->form;
  BLOCK_ROW(losses) = {0};
  for (int first = 0; first < 2 * form->dim; first += BLOCK_DRAWS - 1) {
    const int size = min_int(BLOCK_DRAWS - 1, 2 * form->dim - first);
    block draws = {.count = 1 + size, .outputs = losses};
    for (int i = 0; i < form->dim; i++)
      row_fill(ROW(self->normals, i), quadratic_mean(form, i, s), draws.count);
    for (int k = first; k < first + size; k++) {
      double *z = ROW(self->normals, k / 2) + 1 + k - first;
      *z += (k % 2 == 0 ? step : -step) * quadratic_sd(form, k / 2, s);
    }
    self->check_in();
    request_losses(self->loss->request, &draws, self->normals, self->scratch);
    for (int k = 0; k < size; k++)
      self->change[first + k] = losses[1 + k] - losses[0];
  }
  return losses[0];
}

/* Whether the true loss's mean under the tilt is far from the quadratic's, or
 * the latter far below the threshold. The three-point Gauss-Hermite rule, on
 * each axis, has the nodes -sqrt(3) and sqrt(3) with the weight 1/6. */
static bool is_biased(const axis_probes *probes, const tilt *at,
                      double threshold) {
  const approximation *loss = probes->loss;
  const double expected = loss->constant + at->mean;
  double mean = probe_axes(probes, at->s, sqrt(3));
  for (int k = 0; k < 2 * loss->form.dim; k++)
    mean += probes->change[k] / 6;
  return !(fmax(fabs(mean - expected), threshold - expected) <
           largest_bias * at->sd);
}

/* Whether a move along one axis, a little rarer than the target, causes a large
 * loss that the quadratic does not predict. */
static bool has_hidden_loss(const axis_probes *probes, const tilt *at) {
  const quadratic *form = &probes->loss->form;
  const double step = fmin(at->radius + 1, farthest_probe);
  probe_axes(probes, 0, step);
  for (int k = 0; at->s > 0 && k < 2 * form->dim; k++) {
    const double z = k % 2 == 0 ? step : -step, found = probes->change[k];
    const double predicted =
        z * (form->linear[k / 2] + z * form->curvature[k / 2]);
    if (found > hidden_share * at->mean &&
        found - predicted > understated_share * fmax(at->mean, at->sd))
      return true;
  }
  return false;
}

/* Moves the quadratic part of the way to the one that interpolates the true
 * loss at the Gauss-Hermite nodes of the tilt s. */
static void refit_at(approximation *self, const axis_probes *probes, double s) {
  quadratic *form = &self->form;
  double constant = probe_axes(probes, s, sqrt(3));
  for (int i = 0; i < form->dim; i++) {
    const double mean = quadratic_mean(form, i, s);
    const double step = sqrt(3) * quadratic_sd(form, i, s);
    const double *change = probes->change + 2 * (size_t)i;
    const double up = change[0], down = change[1];
    const double lambda = (up + down) / (2 * step * step);
    const double b = (up - down) / (2 * step) - 2 * lambda * mean;
    constant -= mean * (b + lambda * mean);
    form->linear[i] += refit_share * (b - form->linear[i]);
    form->curvature[i] += refit_share * (lambda - form->curvature[i]);
  }
  self->constant += refit_share * (constant - self->constant);
}

/* Follows the true loss outwards from the centre to the target. The result
 * shows where the losses lie better than how far out, so the tilts are spread
 * evenly up to a little past the target. */
static void refit(approximation *self, const axis_probes *probes,
                  const target *point) {
  for (int turn = 1; turn <= REFITS && !is_constant(self); turn++)
    refit_at(self, probes, tilt_for(self, point, refit_step * turn).s);
  const target unbounded = {.threshold = INFINITY};
  const double radius =
      overshoot * fmax(tilt_for(self, point, refit_step * REFITS).radius, 0);
  self->count =
      (int)clamp(ceil(radius / target_spacing), 1, MOST_TUNING_TARGETS);
  for (int a = 0; a < self->count; a++)
    self->tilts[a] = tilt_for(self, &unbounded, radius * (a + 1) / self->count);
}

status approximation_build(approximation *out, arena *memory,
                           sampler_request *request) {
  const delta_gamma *given = request->loss->approximation;
  const target_list targets = request->targets;
  const int dim = given->form.dim;
  const block_shape shape = request_sampler(request, NULL, NULL).shape;
  double *radii = ARENA_NEW(memory, double, targets.count);
  const axis_probes probes = {out, memory->check_in, rows_new(memory, dim),
                              rows_new(memory, shape.scratch_rows),
                              ARENA_NEW(memory, double, 2 * dim)};
  *out = (approximation){request, given->constant,
                         .form = quadratic_new(memory, dim)};
  TRY(arena_status(memory));
  memcpy(out->form.linear, given->form.linear, dim * sizeof(double));
  memcpy(out->form.curvature, given->form.curvature, dim * sizeof(double));
  request->unreliable = is_constant(out);
  if (request->unreliable)
    return STATUS_OK;
  for (int j = 0; j < targets.count; j++)
    radii[j] = tilt_for(out, targets.items + j, largest_radius).radius;
  int chosen[MOST_TUNING_TARGETS];
  out->count = tuning_targets_choose(chosen, radii, targets.count,
                                     target_spacing, MOST_TUNING_TARGETS, 0);
  for (int a = 0; a < out->count; a++)
    out->tilts[a] = tilt_for(out, targets.items + chosen[a], largest_radius);
  if (given->exact)
    return STATUS_OK;
  const target *rarest =
      targets.items + tuning_target_at(radii, targets.count, 1);
  const tilt at = tilt_for(out, rarest, largest_radius);
  const bool biased = is_biased(&probes, &at, rarest->threshold);
  request->unreliable = has_hidden_loss(&probes, &at) ||
                        (dim == 1 && (biased || out->form.curvature[0] < 0));
  if (biased && !request->unreliable) {
    refit(out, &probes, rarest);
    out->refitted = true;
    request->unreliable = is_constant(out);
  }
  return STATUS_OK;
}
