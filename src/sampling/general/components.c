/* Greedy selection of mixture components, with multiple design points as in
 * structural reliability. Each round adds components at uncovered design
 * points, removes those that do not help, and tries more within the regions
 * that are covered. A removal or addition is judged by the second moment after
 * a few EM steps. */

#include "sampling/general/components.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "sampling/common/ray.h"
#include "sampling/general/weighted_em.h"

/* The search ends after this many fruitless starting points. More cost
 * evaluations, and fewer miss regions. */
enum { MOST_MISSES = 3 };
/* The effective sample size that a scale and one coordinate need. */
enum { FEWEST_TO_FIT = 3 };
/* EM steps before a change is judged. With fewer, a new component is judged
 * before it has moved into place. */
enum { TRIAL_STEPS = 2 };
/* A new component must multiply the second moment by at most the first factor,
 * and an old one by the second to stay. Factors nearer to 1 admit more
 * components, and Sobol points then gain less. */
static const double most_moment_if_added = 0.92, most_moment_if_kept = 0.97;
/* The factor for a near-duplicate component, and for a large share of jumps. It
 * is stricter because the second moment ignores stratification. Strata already
 * do a near-duplicate's work, and they do not help the jumps. */
static const double most_moment_unstratified = 0.7;
/* A design point gets a component if its region would otherwise add the first
 * amount to the second moment. A lower limit spends components on negligible
 * regions. If none is left to give, the second amount leads to a warning. */
static const double least_need = 0.03, alarming_need = 100;
/* A new component's share, until the M-step sets it. */
static const double first_share = 0.15;
/* Two components are near-duplicates if their means are this close and their
 * first axes have this cosine. Looser limits would merge distinct regions. */
static const double duplicate_distance = 0.8, duplicate_cosine = 0.97;
/* A design point counts as covered if the fitted components give it this share
 * of the density that a component of its own would. A larger share adds
 * near-duplicates, and a smaller one leaves large weights there. */
static const double covered_share = 0.1;
/* This is about sqrt(1 / 2), below which weights have infinite variance. */
static const double narrowest_scale = 0.7;
/* Beyond this radius EM steps are slow to move a component into a corner, so
 * coordinate descent is tried. The point lies in a corner if the descent
 * multiplies its radius by less than the second number. */
static const double corner_radius = 4, least_corner_gain = 0.85;
/* Most draws of a unit normal at a corner would miss the region. So the
 * component there has this scale, and lies this much deeper inside. */
static const double corner_scale = 0.6, corner_depth = 1;
/* What the broad component adds to the variances of all coordinates together,
 * and its share. Larger values waste draws, and smaller ones leave large
 * weights on the region's edges. */
static const double broad_variance = 4, broad_share = 0.25;
/* The least cosines with a component's mean. A gradient below the first belongs
 * to something else, such as a smooth term beside a step. A boundary's normal
 * below the second is that of only one face of a corner. */
static const double least_cosine = 0.6, least_flat_cosine = 0.9;

/* A component this far beyond the rarest target's radius has strayed. A smaller
 * margin would catch the regions that hold a heavy tail's excess. */
static const double stray_margin = 3.5;

/* The mixture that is being fitted, with its latest second moment. */
typedef struct selection {
  proposal *density;
  weighted_sample *sample;
  evaluator *loss;
  double radius;
  bool jumps_compete; /* whether the jumps may exceed their least share */
  double moment;
} selection;

/* The direction that the user has fixed for the strata, or NULL. */
static const double *fixed_direction(const evaluator *loss) {
  return loss->request->means == NULL ? NULL : loss->request->means->direction;
}

static double abs_dot(const double *x, const double *y, int dim) {
  return fabs(cblas_ddot(dim, x, 1, y, 1));
}

void component_orient(t_component *self, evaluator *loss,
                      const weighted_sample *sample, int by, int mean_points) {
  const int dim = loss->dim;
  double *direction = ARENA_NEW(loss->memory, double, 2 * dim);
  if (direction == NULL || dim == 1 || fixed_direction(loss) != NULL)
    return;
  double *mean = direction + dim;
  const double length = t_component_mean(self, mean, dim);
  bool found = find_gradient(loss, direction, mean, sample, by, mean_points);
  if (found && length > 1)
    found = abs_dot(direction, mean, dim) > least_cosine * length;
  if (found || (find_boundary_normal(loss, direction, mean) &&
                abs_dot(direction, mean, dim) > least_flat_cosine * length))
    self->direction = direction;
  else if (self->rest.shift != 0 || self->axes > 1)
    self->direction = ray_normalise(mean, dim) > 0 ? mean : self->direction;
}

/* Marks and returns the normals of the untried point that adds most to the
 * second moment, or NULL. With `uncovered`, it takes only points at which the
 * defensive families give most of the density. */
static const double *next_start(weighted_sample *sample, bool uncovered) {
  double *best = NULL, largest = 0;
  for (int i = 0; i < sample->count; i++) {
    double *point = sample_point(sample, i);
    const double total = *ROW(point, AT_TOTAL);
    const double part = moment_term(point, total);
    if (part > largest && *ROW(point, AT_TRIED) == 0 &&
        (!uncovered || *ROW(point, AT_DEFENSIVE) > total / 2)) {
      largest = part;
      best = point;
    }
  }
  if (best != NULL)
    *ROW(best, AT_TRIED) = 1;
  return best == NULL ? NULL : NORMALS_OF(sample, best);
}

/* Puts a component at the higher of two modes: the one on the ray through the
 * next starting point, and the one along the normal of the loss's level set
 * there. Returns the mode's height, which is log h - radius^2 / 2, or NaN if no
 * starting point is left. */
static double place(t_component *out, const selection *self, bool uncovered) {
  evaluator *loss = self->loss;
  const double *start = next_start(self->sample, uncovered);
  const int dim = loss->dim;
  double *ray = ARENA_NEW(loss->memory, double, 3 * dim);
  if (ray == NULL || start == NULL)
    return NAN;
  double *normal = ray + dim, *inside = normal + dim, mode, other;
  cblas_dcopy(dim, start, BLOCK_STRIDE, ray, 1);
  cblas_dcopy(dim, ray, 1, inside, 1);
  const double length = ray_normalise(ray, dim);
  double height = find_mode(loss, &mode, ray, length);
  *out = spherical_component(first_share, ray, 1);
  /* The first attempt follows the gradient, and the second the normal that
   * bisection finds. */
  const bool flat = dim > 1 && !find_gradient(loss, normal, inside, NULL, 0, 1);
  for (int attempt = flat; dim > 1 && attempt < 2; attempt++) {
    if (attempt == 1 && !find_boundary_normal(loss, normal, inside))
      break;
    const double along = cblas_ddot(dim, normal, 1, inside, 1);
    const double end = along + copysign(self->radius / 2 + 1, along);
    const double found = find_mode(loss, &other, normal, end);
    if (found > height) {
      height = found;
      mode = other;
      out->direction = normal;
    }
    if (found > -INFINITY)
      break;
  }
  /* From the side of a corner, no normal leads to a higher mode. */
  bool cornered = flat && out->direction == ray && mode > corner_radius;
  if (cornered) {
    const double before = mode;
    cblas_dscal(dim, mode / length, inside, 1);
    descend_to_corner(loss, inside);
    cblas_dcopy(dim, inside, 1, ray, 1);
    height = fmax(height, find_mode(loss, &mode, ray, ray_normalise(ray, dim)));
    cornered = mode < least_corner_gain * before;
  }
  out->axes = 1;
  out->scale[0] = out->rest.normal_scale = cornered ? corner_scale : 1;
  out->centre[0] = mode + cornered * corner_depth;
  /* A region about the origin is narrower than the model. */
  if (fabs(mode) < 1)
    out->rest.normal_scale = clamp(length / sqrt(dim), narrowest_scale, 1);
  /* With a fixed first axis, the normal part takes the rest of the shift. */
  const double *given = fixed_direction(loss);
  if (given != NULL) {
    cblas_dcopy(dim, out->direction, 1, inside, 1);
    cblas_dscal(dim, mode, inside, 1);
    out->centre[0] = cblas_ddot(dim, given, 1, inside, 1);
    cblas_daxpy(dim, -out->centre[0], given, 1, inside, 1);
    out->rest =
        shifted_component(first_share, inside, ray_normalise(inside, dim));
    out->direction = given;
  }
  return height;
}

/* What the half-space past a candidate's mean adds to the second moment while
 * the mixture lacks it: the half-space's probability, times h^2 over the
 * mixture's relative density at that mean. */
static double need_for(const t_component *candidate, double height,
                       const proposal *density, evaluator *loss) {
  const int dim = density->dim;
  double densities[(FAMILIES + 1) * BLOCK_STRIDE];
  const double radius = t_component_mean(candidate, loss->spare, dim);
  cblas_dcopy(dim, loss->spare, 1, loss->normals, BLOCK_STRIDE);
  proposal_densities(densities, density, loss->normals, loss->scratch, 1);
  const double h = exp(height + radius * radius / 2);
  BLOCK_ROW(row) = {radius * radius};
  t_component_density(row, candidate, loss->normals, row, dim, 1);
  if (*ROW(densities, FAMILY_FITTED) > covered_share * first_share * row[0])
    return 0;
  return h * gsl_cdf_ugaussian_Q(radius) * (h / *ROW(densities, FAMILIES));
}

static void add_component(proposal *density, const t_component *added) {
  for (int group = 0; group < proposal_groups(density); group++)
    *proposal_share(density, group) *= 1 - added->rest.share;
  density->components[density->fitted++] = *added;
}

static bool is_duplicate(const selection *self, int k) {
  const int dim = self->density->dim;
  const t_component *all = self->density->components;
  double *mean = self->loss->spare, *gap = mean + dim;
  t_component_mean(all + k, mean, dim);
  for (int j = 0; j < self->density->fitted; j++) {
    t_component_mean(all + j, gap, dim);
    cblas_daxpy(dim, -1, mean, 1, gap, 1);
    if (j != k && cblas_dnrm2(dim, gap, 1) < duplicate_distance &&
        abs_dot(all[j].direction, all[k].direction, dim) > duplicate_cosine)
      return true;
  }
  return false;
}

/* An E-step, and then this many pairs of an M-step and an E-step. */
static void iterate(selection *self, int steps) {
  self->moment = em_expect(self->sample, self->density);
  for (int step = 0; step < steps; step++) {
    em_maximise(self->density, self->loss->memory, self->sample,
                self->jumps_compete);
    self->moment = em_expect(self->sample, self->density);
  }
}

/* Keeps a change if it brings the second moment below `goal` and adds no
 * near-duplicate. Otherwise it restores the mixture from `before`. */
static bool accept_change(selection *self, const proposal *before,
                          double goal) {
  iterate(self, TRIAL_STEPS);
  const int last = self->density->fitted - 1;
  if (self->moment < goal &&
      (last < before->fitted || !is_duplicate(self, last)))
    return true;
  *self->density = *before;
  iterate(self, 0);
  return false;
}

/* Removes near-duplicates first and then the smallest components, until one
 * proves useful. A component that no round has sampled cannot be judged yet. */
static void prune(selection *self) {
  proposal *density = self->density;
  for (bool removed = true; removed && density->fitted > 1;) {
    const proposal before = *density;
    int least = -1;
    double lowest = INFINITY;
    for (int k = 0; k < density->fitted; k++) {
      /* A near-duplicate gets a negative merit, and so goes first. */
      const double merit =
          before.components[k].rest.share - is_duplicate(self, k);
      if (before.components[k].sampled && merit < lowest) {
        lowest = merit;
        least = k;
      }
    }
    if (least < 0)
      break;
    density->components[least] = density->components[--density->fitted];
    const double factor =
        lowest < 0 ? most_moment_unstratified : most_moment_if_kept;
    removed = accept_change(self, &before, self->moment / factor);
  }
}

/* Adds components for regions that only the defensive families cover. The few
 * points there have weights too uneven to estimate a second moment, so the need
 * is judged at the design point. Returns false if one is badly needed and there
 * is no room. */
static bool discover(selection *self) {
  proposal *density = self->density;
  for (int misses = 0; misses < MOST_MISSES; misses++) {
    t_component candidate = {0};
    const double height = place(&candidate, self, true);
    const double need = isfinite(height)
                            ? need_for(&candidate, height, density, self->loss)
                            : 0;
    if (density->fitted == MOST_FITTED)
      return !(need > alarming_need);
    if (need > least_need || (density->fitted == 0 && isfinite(height))) {
      add_component(density, &candidate);
      em_expect(self->sample, density);
      misses = -1; /* a success starts the count again */
    }
  }
  return true;
}

/* Tries further components within the regions that are already covered. */
static void add_within_regions(selection *self) {
  proposal *density = self->density;
  for (int misses = 1; misses < MOST_MISSES && density->fitted < MOST_FITTED;) {
    const proposal before = *density;
    t_component candidate = {0};
    const bool placed = isfinite(place(&candidate, self, false));
    if (placed)
      add_component(density, &candidate);
    misses += !(placed && accept_change(self, &before,
                                        self->moment * most_moment_if_added));
  }
}

/* Turns each sampled component, and refits it about its new axis. A refit
 * always replaces the normal part's direction. If it has not, there were too
 * few points, and the turn is undone. So it is if, in many dimensions, the new
 * axis has only followed those points away from the mean. */
static void reorient(selection *self, bool last) {
  proposal *density = self->density;
  for (int k = 0; k < density->fitted; k++) {
    const t_component *before = density->components + k;
    t_component turned = *before;
    const int points =
        last ? MOST_GRADIENT_POINTS / (2 * density->fitted) : GRADIENT_POINTS;
    if (turned.sampled)
      component_orient(&turned, self->loss, self->sample, AT_FITTED + k,
                       points);
    if (turned.direction != before->direction)
      em_refit(&turned, self->loss->memory, self->sample, k);
    const double length =
        t_component_mean(before, self->loss->spare, density->dim);
    const bool overfitted =
        density->dim > LOW_DIMENSION && fabs(turned.centre[0]) > length + 1;
    if (turned.rest.direction != before->rest.direction && !overfitted)
      density->components[k] = turned;
  }
}

/* In many dimensions a few points can pull a component along their own
 * direction, further out than a region of the tail's probability can lie. Such
 * a component keeps only its variance. */
static void recentre_strays(selection *self) {
  proposal *density = self->density;
  for (int k = 0; self->loss->request->means == NULL &&
                  density->dim > LOW_DIMENSION && k < density->fitted;
       k++) {
    t_component *part = density->components + k;
    if (fabs(part->centre[0]) > self->radius + stray_margin) {
      part->centre[0] = 0;
      part->scale[0] = 1;
      part->rest.normal_scale =
          fmax(part->rest.normal_scale, density->wide.rest.normal_scale);
    }
  }
}

bool components_fit(proposal *density, weighted_sample *sample, evaluator *loss,
                    double radius, bool last) {
  if (density->fitted == 0 && density->dim > LOW_DIMENSION &&
      sample->effective_size > FEWEST_TO_FIT) {
    /* In many dimensions one starting point is mostly noise, so the first
     * component is fitted to the whole sample. */
    t_component all =
        spherical_component(first_share, density->nominal.direction, 1);
    all.sampled = true;
    component_orient(&all, loss, NULL, 0, 1);
    add_component(density, &all);
  }
  selection self = {
      density, sample, loss, radius, density->jump.count > FEW_FACTORS, 0};
  iterate(&self, 1);
  const bool covered = discover(&self);
  iterate(&self, TRIAL_STEPS);
  prune(&self);
  add_within_regions(&self);
  if (self.jumps_compete && density->fitted > 0 &&
      density->jump.share > 2 * proposal_least_shares[FAMILY_JUMP]) {
    /* See whether the fitted components can do the jumps' work. */
    const proposal before = *density;
    self.jumps_compete = false;
    accept_change(&self, &before, self.moment / most_moment_unstratified);
  }
  reorient(&self, last);
  recentre_strays(&self);
  em_expect(sample, density);
  em_fit_jumps(&density->jump, sample, loss->scratch, loss->spare);
  return covered;
}

void components_add_broad(proposal *density, arena *memory) {
  const t_component *lead = density->components;
  for (int k = 1; k < density->fitted; k++)
    if (density->components[k].rest.share > lead->rest.share)
      lead = density->components + k;
  double *mean = ARENA_NEW(memory, double, density->dim);
  if (mean == NULL || density->fitted == 0 || density->fitted == MOST_FITTED ||
      lead->axes < 2)
    return;
  t_component_mean(lead, mean, density->dim);
  const double scale = sqrt(1 + broad_variance / density->dim);
  t_component broad = spherical_component(broad_share, mean, scale);
  broad.rest.shift = ray_normalise(mean, density->dim);
  if (broad.rest.shift >= corner_radius)
    add_component(density, &broad);
}
