#include "sampling/elliptical/defensive_mixture.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

/* One set of components serves tail probabilities within a factor of exp(1.66),
 * or about five. Closer sets cost each draw more densities, and sparser ones
 * fit the targets between them worse. */
static const double target_spacing = 1.66;
/* An asset gets its own component if it adds this share, over sqrt(dim), to the
 * probability. A larger share leaves rare but large weights, and a smaller one
 * costs time. The scan for the asset's radius starts `scan_lead` logits short
 * of the target. */
static const double least_tail_share = 1e-3, scan_lead = 3;
/* A scan takes in all assets. So in a large book they are tried in the order of
 * their own losses, until this many in a row have added nothing, and at most
 * MOST_DENSE of them. Less patience could miss one that acts through others. */
enum { PATIENCE = 24 };
/* Strata along one direction do not help with a direction that is more than 53
 * degrees from it. */
static const double least_shared_cosine = 0.6;
/* The wide component bounds the weights, so a smaller share raises that bound,
 * and a larger one wastes draws. The limit on single assets leaves the main
 * component a fifth of the draws. */
static const double wide_share = 0.05, most_single_share = 0.75;

status mixture_init(mixture *out, arena *memory, const sampler_request *request,
                    int most_sets) {
  const int dim = request->model->factors,
            most = most_sets * (min_int(dim, MOST_DENSE) + 2);
  *out = (mixture){.most_sets = most_sets,
                   .memory = memory,
                   .order = ARENA_NEW(memory, size_t, dim),
                   .rows = ARENA_NEW(memory, double *, dim),
                   .terms = ARENA_NEW(memory, mixture_term, most),
                   .given = request->targets,
                   .known = ARENA_NEW(memory, target, request->targets.count),
                   .rarity = ARENA_NEW(memory, double, request->targets.count)};
  for (int a = 0; a < most_sets; a++)
    out->design_points[a] = design_point_new(memory, dim);
  return design_search_init(&out->space, memory, request);
}

/* Guesses each target's threshold or probability from the half-space past its
 * design point. */
static void complete_targets(mixture *density) {
  design_search *space = &density->space;
  design_point *design = density->design_points;
  bool has_direction = false;
  for (int j = 0; j < density->given.count; j++) {
    target *point = density->known + j;
    *point = density->given.items[j];
    /* A rough probability is enough, so thresholds share one direction. */
    if (isnan(point->threshold) ||
        (isnan(point->probability) && !has_direction)) {
      design_point_find(design, space, point);
      has_direction = true;
    }
    if (isnan(point->probability)) {
      if (!design_point_cross(design, space, point->threshold))
        design_point_find(design, space, point);
      point->probability =
          margin_upper_tail(&space->joint->variate, design->radius);
    }
    point->probability = fmin(point->probability, 0.5);
    density->rarity[j] = -log(point->probability);
    density->rarest = fmax(j == 0 ? 0 : density->rarest, density->rarity[j]);
  }
}

static component boundary_component(const mixture *density, double radius,
                                    const double *direction) {
  const copula *joint = density->space.joint;
  component result = shifted_component(1, direction, 0);
  result.mixing_scale = typical_mixing(joint, radius);
  /* The mode of Sak et al. has df - 2 in place of df, and exists only for df
   * > 2. */
  const double mode = fmax(1 - 2 / joint->df, 0.5);
  if (density->follows_boundary)
    result.shift_by_mixing = radius;
  else
    result.shift = radius * result.mixing_scale * sqrt(mode);
  return result;
}

static component wide_around(const copula *joint, const design_point *design) {
  const double scale = typical_mixing(joint, design->radius);
  component result = wide_component(1, design->radius * scale, joint->dim);
  result.direction = design->direction;
  result.mixing_scale = scale;
  return result;
}

/* Puts first the assets that lose most alone, at the variate `radius`. Ties
 * must not be broken by rounding, which differs between processors. */
static void rank_assets(mixture *density, double radius) {
  design_search *space = &density->space;
  for (int j = 0; j < space->joint->dim; j++)
    space->spare[j] = space->joint->dim <= PATIENCE
                          ? (float)j
                          : -(float)copula_loss_rise(
                                &space->loss, j, 0,
                                space->gradient[j] < 0 ? -radius : radius);
  gsl_sort_index(density->order, space->spare, 1, (size_t)space->joint->dim);
}

/* An asset's row of L, or NULL without memory. */
static const double *row_of(mixture *density, int asset) {
  const copula *joint = density->space.joint;
  double **row = density->rows + asset;
  if (*row == NULL) {
    *row = ARENA_NEW(density->memory, double, joint->dim);
    if (*row != NULL)
      matrix_row_add(&joint->factor, asset, 1, *row, 1);
  }
  return *row;
}

/* An asset's share is the probability that it causes the loss alone, less what
 * the half-space past the design point already gives along its direction. */
static void add_single_assets(mixture *density, mixture_group *group,
                              const design_point *design, const target *point) {
  design_search *space = &density->space;
  const copula *joint = space->joint;
  const int dim = joint->dim;
  const double depth = -log(point->probability),
               deepest = depth - log(least_tail_share / dim);
  rank_assets(density, margin_quantile(&joint->variate, deepest));
  const int most = dim > 1 ? min_int(dim, MOST_DENSE) : 0;
  for (int k = 0, idle = 0, stride = 1; k < most && idle < PATIENCE;
       k += stride) {
    if (density->only_totals && k >= PATIENCE)
      stride = max_int(most / PATIENCE, 1);
    const int j = (int)density->order[k];
    const double sign = space->gradient[j] < 0 ? -1 : 1;
    double *image = memset(space->spare, 0, dim * sizeof(double));
    covariance_add_column(&joint->correlation, image, 1, j, sign);
    const crossing found = design_search_crossing(
        space, image, point->threshold, fmax(0, depth - scan_lead), deepest);
    const double radius = found.radius;
    const double cosine = fmax(sign * design->image[j], 1e-9);
    const double alone = margin_upper_tail(&joint->variate, radius);
    const double covered =
        margin_upper_tail(&joint->variate, design->radius / cosine);
    const double tail_share = (alone - covered) / point->probability;
    const bool adds =
        found.reached && tail_share >= least_tail_share / sqrt(dim);
    idle = adds ? 0 : idle + 1;
    if (!adds)
      continue;
    component shifted = boundary_component(density, radius, row_of(density, j));
    density->scattered |= cosine < least_shared_cosine;
    shifted.orientation = sign;
    group->share += shifted.share = tail_share;
    group->terms[group->count++] =
        (mixture_term){shifted, MIXTURE_SINGLE, j, radius, stride * tail_share};
  }
}

/* Appends a group whose terms are in place, and rescales it to this share. */
static void add_group(mixture *density, mixture_group group, double share) {
  for (int k = 0; k < group.count; k++)
    group.terms[k].density.share *= share / group.share;
  group.share = share;
  density->groups[density->group_count++] = group;
  density->term_count += group.count;
}

static void add_target(mixture *density, design_point *design, target *point) {
  design_point_find(design, &density->space, point);
  mixture_term *terms = density->terms + density->term_count;
  terms[0].kind = MIXTURE_MAIN;
  terms[0].density =
      boundary_component(density, design->radius, design->direction);
  terms[1].kind = MIXTURE_WIDE;
  terms[1].density = wide_around(density->space.joint, design);
  mixture_group single = {.terms = terms + 2};
  add_single_assets(density, &single, design, point);

  const double alone = fmin(single.share, most_single_share);
  const int sets = density->sets;
  add_group(density, (mixture_group){1, 1, terms},
            (1 - alone - wide_share) / sets);
  add_group(density, (mixture_group){1, 1, terms + 1}, wide_share / sets);
  if (single.count > 0)
    add_group(density, single, alone / sets);
  density->single_share += alone / sets;
}

status mixture_aim(mixture *density, double if_one) {
  complete_targets(density);
  int chosen[MIXTURE_MOST_TARGETS];
  density->sets =
      tuning_targets_choose(chosen, density->rarity, density->given.count,
                            target_spacing, density->most_sets, if_one);
  density->single_share = density->group_count = density->term_count = 0;
  for (int a = 0; a < density->sets; a++)
    add_target(density, density->design_points + a, density->known + chosen[a]);
  return arena_status(density->memory);
}

status mixture_aim_unshifted(mixture *density) {
  design_point *design = density->design_points;
  TRY(mixture_aim(density, 1));
  const double radius = design->radius;
  const int middle =
      tuning_target_at(density->rarity, density->given.count, 0.5);
  design_point_find(design, &density->space, density->known + middle);
  design->radius = radius;
  density->single_share = density->group_count = density->term_count = 0;
  density->terms->density = boundary_component(density, 0, design->direction);
  add_group(density, (mixture_group){1, 1, density->terms}, 1);
  return STATUS_OK;
}
