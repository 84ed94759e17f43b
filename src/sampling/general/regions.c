/* How many members the general sampler's mixture has, and where each begins.
 *
 * A heavily weighted point is news of a region. The probes follow it to that
 * region's peak, where a new member is tried. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "sampling/general/search.h"

enum {
  MOST_MISSES = 3,   /* seeds in a row that lead to nothing new */
  FEW_FACTORS = 3,   /* whose jumps the members can all take, and stratify */
  FEWEST_TO_FIT = 3, /* effective points, for a scale and one coordinate */
  TRIAL_STEPS = 2    /* of the EM algorithm, before a change is judged */
};
/* A member must cut the second moment by this factor, as fewer members leave
 * Sobol points more to gain; one that is there already must do half as much. */
static const double least_gain = 0.92, least_kept_gain = 0.97;
/* A twin must do far more, and so must the jumps, which strata do not help. */
static const double least_twin_gain = 0.7;
/* A peak needs a member if it would add this to the second moment, which is at
 * least 1. */
static const double least_need = 0.03;
/* With no member left to give, a peak that needs this much is worth a warning.
 */
static const double crowded_need = 100;
/* A new member's share, until the EM algorithm sets it. */
static const double first_share = 0.15;
/* Two members this near, in their means and in the cosine of their directions,
 * differ only along an axis where strata do more good. */
static const double twin_distance = 0.8, twin_cosine = 0.97;
/* A peak is served if the fitted members give it this much of what its own
 * would. */
static const double served_share = 0.1;
static const double narrowest_scale =
    0.7; /* whose weights still have a variance */
/* Further out than this, the EM algorithm is slow to walk a member in. A point
 * that can be brought this much nearer by coordinates, and by no normal, lies
 * in a corner. */
static const double corner_radius = 4, least_corner_gain = 0.85;
/* Around a corner most draws would miss, so its member is narrower and further
 * in. */
static const double corner_scale = 0.6, corner_depth = 1;
/* What a halo adds to the variances of all coordinates together. */
static const double halo_variance = 4, halo_share = 0.25;
/* A gradient this far from a distant member's mean belongs to something else,
 * such as a smooth term beside a jump. */
static const double least_cosine = 0.6;
/* A flat boundary's normal this far from it is that of one face of a corner. */
static const double least_flat_cosine = 0.9;

status fit_orient(search *self, member *own, int by) {
  const int dim = self->dim;
  double *direction = ARENA_NEW(self->memory, double, 2 * dim),
         *mean = direction + dim;
  if (direction == NULL)
    return STATUS_NO_MEMORY;
  const mean_request *means = self->request->means;
  if (dim == 1 || (means != NULL && means->direction != NULL))
    return STATUS_OK;
  member_mean(own, mean, dim);
  const double length = cblas_dnrm2(dim, mean, 1);
  bool found = probe_gradient(self, direction, mean, by);
  if (found && length > 1)
    found =
        fabs(cblas_ddot(dim, direction, 1, mean, 1)) > least_cosine * length;
  if (found || (probe_boundary(self, direction, mean) &&
                fabs(cblas_ddot(dim, direction, 1, mean, 1)) >
                    least_flat_cosine * length))
    own->direction = direction;
  else if (own->rest.shift != 0 || own->axes > 1)
    own->direction = ray_normalise(mean, dim) > 0 ? mean : own->direction;
  return STATUS_OK;
}

/* The point with the largest part of the second moment that has not been a
 * seed, among all or among those that only the defensive families serve. */
static double *next_seed(const search *self, bool stray) {
  const proposal *density = &self->density;
  double *best = NULL, largest = 0;
  for (int i = 0; i < self->count; i++) {
    double *point = search_point(self, i);
    const double total = *ROW(point, AT_TOTAL), mass = *ROW(point, AT_MASS);
    const double part = mass * (mass / (*ROW(point, AT_WEIGHT) * total));
    const double defensive = density->plain.rest.share +
                             density->wide.rest.share * *ROW(point, AT_WIDE) +
                             density->jump.share * *ROW(point, AT_JUMP);
    if (part > largest && *ROW(point, AT_TRIED) == 0 &&
        (!stray || defensive > total / 2)) {
      largest = part;
      best = point;
    }
  }
  if (best != NULL)
    *ROW(best, AT_TRIED) = 1;
  return best;
}

/* A member at the higher of two peaks: on the ray through the seed, and on the
 * normal of the loss there. Returns the log of its height. */
static double place_member(search *self, member *out, const double *seed) {
  const int dim = self->dim;
  double *ray = ARENA_NEW(self->memory, double, 3 * dim), *normal = ray + dim,
         *inside = normal + dim, place, other;
  if (ray == NULL)
    return NAN;
  cblas_dcopy(dim, NORMALS_OF(self, seed), BLOCK_STRIDE, ray, 1);
  cblas_dcopy(dim, ray, 1, inside, 1);
  const double length = ray_normalise(ray, dim);
  double height = probe_peak(self, &place, ray, length);
  *out = member_round(first_share, ray, 1);
  const bool flat = dim > 1 && !probe_gradient(self, normal, inside, -1);
  for (int turn = flat; dim > 1 && turn < 2; turn++) {
    if (turn == 1 && !probe_boundary(self, normal, inside))
      break;
    const double along = cblas_ddot(dim, normal, 1, inside, 1);
    const double found = probe_peak(
        self, &other, normal, along + copysign(self->radius / 2 + 1, along));
    if (found > height) {
      height = found;
      place = other;
      out->direction = normal;
    }
    if (found > -INFINITY)
      break;
  }
  bool cornered =
      flat && dim > 1 && out->direction == ray && place > corner_radius;
  if (cornered) {
    const double before = place;
    /* No normal led anywhere, as it does not from the side of a corner. */
    cblas_dscal(dim, place / length, inside, 1);
    probe_corner(self, inside);
    cblas_dcopy(dim, inside, 1, ray, 1);
    height =
        fmax(height, probe_peak(self, &place, ray, ray_normalise(ray, dim)));
    cornered = place < least_corner_gain * before;
  }
  const double *given =
      self->request->means == NULL ? NULL : self->request->means->direction;
  out->axes = 1;
  out->scale[0] = out->rest.normal_scale = cornered ? corner_scale : 1;
  out->centre[0] = place + cornered * corner_depth;
  /* A region about the origin is narrower than the model. */
  if (fabs(place) < 1)
    out->rest.normal_scale = clamp(length / sqrt(dim), narrowest_scale, 1);
  if (given != NULL) {
    cblas_dcopy(dim, out->direction, 1, inside, 1);
    cblas_dscal(dim, place, inside, 1);
    out->centre[0] = cblas_ddot(dim, given, 1, inside, 1);
    cblas_daxpy(dim, -out->centre[0], given, 1, inside, 1);
    out->rest =
        shifted_component(first_share, inside, ray_normalise(inside, dim));
    out->direction = given;
  }
  return height;
}

/* What the half space past a member's mean would add to the second moment: its
 * mass, times the importance over the density there. */
static double need_at(search *self, const member *own, double height) {
  double densities[FAMILIES * BLOCK_STRIDE], total = 0;
  member_mean(own, self->spare, self->dim);
  for (int j = 0; j < self->dim; j++)
    row_fill(ROW(self->normals, j), self->spare[j], 1);
  proposal_densities(densities, &self->density, self->normals, self->scratch,
                     1);
  for (int kind = 0; kind < FAMILIES; kind++)
    total += *ROW(densities, kind);
  const double radius = cblas_dnrm2(self->dim, self->spare, 1),
               importance = exp(height + radius * radius / 2);
  BLOCK_ROW(norm) = {radius * radius};
  member_density(norm, own, self->normals, norm, self->dim, 1);
  if (*ROW(densities, FAMILY_FITTED) > served_share * first_share * norm[0])
    return 0;
  return importance * gsl_cdf_ugaussian_Q(radius) * (importance / total);
}

static void add_member(proposal *density, const member *own) {
  for (int group = 0; group < proposal_groups(density); group++)
    *proposal_share(density, group) *= 1 - own->rest.share;
  density->members[density->fitted++] = *own;
}

static bool has_twin(search *self, int k) {
  const int dim = self->dim;
  const member *members = self->density.members;
  double *own = self->spare, *other = own + dim;
  member_mean(members + k, own, dim);
  for (int j = 0; j < self->density.fitted; j++) {
    member_mean(members + j, other, dim);
    cblas_daxpy(dim, -1, own, 1, other, 1);
    if (j != k && cblas_dnrm2(dim, other, 1) < twin_distance &&
        fabs(cblas_ddot(dim, members[j].direction, 1, members[k].direction,
                        1)) > twin_cosine)
      return true;
  }
  return false;
}

static status settle(search *self, double *moment, int steps) {
  *moment = fit_measure(self);
  for (int step = 0; step < steps; step++) {
    TRY(fit_step(self));
    *moment = fit_measure(self);
  }
  return STATUS_OK;
}

/* Keeps a change if the second moment is then below `goal`, and else undoes it.
 */
static status judge(search *self, const proposal *before, double *moment,
                    double goal, bool *kept) {
  double found;
  TRY(settle(self, &found, TRIAL_STEPS));
  *kept = found < goal && (self->density.fitted <= before->fitted ||
                           !has_twin(self, self->density.fitted - 1));
  if (!*kept)
    self->density = *before;
  *moment = *kept ? found : fit_measure(self);
  return STATUS_OK;
}

static status prune(search *self, double *moment) {
  proposal *density = &self->density;
  for (bool kept = true; kept && density->fitted > 1;) {
    const proposal before = *density;
    int least = -1;
    double lowest = INFINITY;
    for (int k = 0; k < density->fitted; k++) {
      const double merit = density->members[k].rest.share - has_twin(self, k);
      if (density->members[k].sampled && merit < lowest) {
        lowest = merit;
        least = k;
      }
    }
    if (least < 0)
      break;
    density->members[least] = density->members[--density->fitted];
    TRY(judge(self, &before, moment,
              *moment / (lowest < 0 ? least_twin_gain : least_kept_gain),
              &kept));
  }
  return STATUS_OK;
}

/* Points far out have weights too uneven to compare, so their peaks are
 * compared. */
static void discover(search *self) {
  proposal *density = &self->density;
  const double *seed;
  for (int misses = 0;
       misses < MOST_MISSES && (seed = next_seed(self, true)) != NULL;) {
    member own = {0};
    const double height = place_member(self, &own, seed);
    const double need = isfinite(height) ? need_at(self, &own, height) : 0;
    if (density->fitted == MOST_FITTED) {
      self->request->unreliable |= self->last && need > crowded_need;
      return;
    }
    if (need > least_need || (density->fitted == 0 && isfinite(height))) {
      add_member(density, &own);
      fit_measure(self);
      misses = 0;
    } else {
      misses++;
    }
  }
}

static status split(search *self, double *moment) {
  proposal *density = &self->density;
  const double *seed;
  for (int misses = 1; misses < MOST_MISSES && density->fitted < MOST_FITTED &&
                       (seed = next_seed(self, false)) != NULL;) {
    const proposal before = *density;
    member own = {0};
    bool kept = isfinite(place_member(self, &own, seed));
    if (kept) {
      add_member(density, &own);
      TRY(judge(self, &before, moment, *moment * least_gain, &kept));
    }
    misses += !kept;
  }
  return STATUS_OK;
}

status fit_halo(search *self) {
  proposal *density = &self->density;
  const member *lead = density->members;
  for (int k = 1; k < density->fitted; k++)
    if (density->members[k].rest.share > lead->rest.share)
      lead = density->members + k;
  if (density->fitted == 0 || density->fitted == MOST_FITTED || lead->axes < 2)
    return STATUS_OK;
  double *mean = ARENA_NEW(self->memory, double, self->dim);
  if (mean == NULL)
    return STATUS_NO_MEMORY;
  member_mean(lead, mean, self->dim);
  const double length = ray_normalise(mean, self->dim);
  if (length < corner_radius)
    return STATUS_OK;
  member halo =
      member_round(halo_share, mean, sqrt(1 + halo_variance / self->dim));
  halo.rest.shift = length;
  add_member(density, &halo);
  return STATUS_OK;
}

status fit_regions(search *self, double effective_points) {
  proposal *density = &self->density;
  double moment;
  if (density->fitted == 0 && self->dim > MOST_FRAMED &&
      effective_points > FEWEST_TO_FIT) {
    /* In many dimensions one point is mostly noise, so the first member starts
     * from all. */
    member all = member_round(first_share, density->plain.direction, 1);
    all.sampled = true;
    TRY(fit_orient(self, &all, -1));
    add_member(density, &all);
  }
  self->jumps_compete = density->jump.count > FEW_FACTORS;
  TRY(settle(self, &moment, 1));
  discover(self);
  TRY(settle(self, &moment, TRIAL_STEPS));
  TRY(prune(self, &moment));
  TRY(split(self, &moment));
  if (self->jumps_compete &&
      density->jump.share > 2 * fit_least_shares[FAMILY_JUMP] &&
      density->fitted > 0) {
    const proposal before = *density;
    bool kept;
    self->jumps_compete = false;
    TRY(judge(self, &before, &moment, moment / least_twin_gain, &kept));
  }
  for (int k = 0; k < density->fitted; k++) {
    /* The member must be fitted anew about its turned axis. */
    member *own = density->members + k;
    const member before = *own;
    if (own->sampled)
      TRY(fit_orient(self, own, AT_MEMBERS + k));
    if (own->direction != before.direction)
      TRY(fit_turned(self, k, &before));
  }
  fit_measure(self);
  fit_jumps(self);
  return self->memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}
