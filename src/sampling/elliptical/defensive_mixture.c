#include "sampling/elliptical/defensive_mixture.h"

/* One density serves tail probabilities within a factor of about five. */
static const double target_spacing = 1.66;
/* An asset gets its own component if it adds this share to the probability. The
 * scan for it starts `scan_lead` logits short of the target. */
static const double least_tail_share = 1e-3, scan_lead = 3;
/* Strata along one direction do not serve another past 53 degrees from it. */
static const double least_shared_cosine = 0.6;
/* The wide share bounds the weights, and the main density keeps a fifth. */
static const double wide_share = 0.05, most_single_share = 0.75;

status mixture_init(mixture *out, arena *memory, const sampler_request *request,
                    int most_sets) {
  const int dim = request->model->factors, most = most_sets * (2 * dim + 2);
  *out = (mixture){.most_sets = most_sets,
                   .components = ARENA_NEW(memory, component, most),
                   .assets = ARENA_NEW(memory, single_asset, most),
                   .known = ARENA_NEW(memory, target, request->targets.count),
                   .rarity = ARENA_NEW(memory, double, request->targets.count)};
  for (int a = 0; a < most_sets; a++)
    TRY(design_point_init(out->design_points + a, memory, dim));
  return design_search_init(&out->space, memory, request);
}

static void complete_targets(mixture *density, target *targets, int count) {
  design_search *space = &density->space;
  design_point *design = density->design_points;
  bool has_direction = false;
  for (int j = 0; j < count; j++) {
    target *point = density->known + j;
    *point = targets[j];
    /* A rough probability is enough, so thresholds share one direction. */
    if (isnan(point->threshold) ||
        (isnan(point->probability) && !has_direction)) {
      design_point_find(design, space, point);
      has_direction = true;
    }
    if (isnan(point->probability)) {
      const crossing found = design_search_crossing(
          space, design->image, point->threshold, 0, DEEPEST_CROSSING);
      design->radius = found.radius;
      if (!found.reached)
        design_point_find(design, space, point);
      point->probability =
          margin_upper_tail(&space->joint->variate, design->radius);
    }
    point->probability = fmin(point->probability, 0.5);
    targets[j].threshold = point->threshold;
    density->rarity[j] = -log(point->probability);
  }
}

static component boundary_component(const mixture *density, double radius,
                                    const double *direction) {
  const copula *joint = density->space.joint;
  component result = shifted_component(1, direction, 0);
  result.divisor_scale = typical_divisor(joint, radius);
  /* The paper's mode has df - 2 for df, and exists only above 2. */
  const double mode = fmax(1 - 2 / joint->df, 0.5);
  if (density->follows_boundary)
    result.shift_by_divisor = radius;
  else
    result.shift = radius * result.divisor_scale * sqrt(mode);
  return result;
}

static component wide_around(const copula *joint, const design_point *design) {
  const double scale = typical_divisor(joint, design->radius);
  component result = wide_component(1, design->radius * scale, joint->dim);
  result.direction = design->direction;
  result.divisor_scale = scale;
  return result;
}

/* An asset's share is the probability that it causes the loss alone, less what
 * the half-space past the design point already gives along its direction. */
static void add_single_assets(mixture *density, mixture_group *group,
                              const design_point *design, const target *point) {
  design_search *space = &density->space;
  const copula *joint = space->joint;
  const int dim = joint->dim;
  const double depth = -log(point->probability);
  for (int j = 0; dim > 1 && j < dim; j++) {
    const double sign = space->gradient[j] < 0 ? -1 : 1;
    double *image = space->spare;
    for (int k = 0; k < dim; k++)
      image[k] = sign * (joint->correlation == NULL
                             ? j == k
                             : joint->correlation[(size_t)j * dim + k]);
    const crossing found = design_search_crossing(
        space, image, point->threshold, fmax(0, depth - scan_lead),
        depth - log(least_tail_share / dim));
    const double radius = found.radius;
    const double cosine = fmax(sign * design->image[j], 1e-9);
    const double alone = margin_upper_tail(&joint->variate, radius);
    const double covered =
        margin_upper_tail(&joint->variate, design->radius / cosine);
    const double tail_share = (alone - covered) / point->probability;
    if (!found.reached || tail_share < least_tail_share / sqrt(dim))
      continue;
    group->assets[group->count] = (single_asset){j, radius, tail_share};
    component *member = group->members + group->count++;
    *member = boundary_component(density, radius,
                                 joint->factor.values + (size_t)j * dim);
    density->scattered |= cosine < least_shared_cosine;
    member->orientation = sign;
    member->share = tail_share;
    group->share += tail_share;
  }
}

static mixture_group *open_group(mixture *density, mixture_kind kind) {
  mixture_group *group = density->groups + density->group_count++;
  *group = (mixture_group){.kind = kind, .members = density->components};
  if (group > density->groups)
    group->members = group[-1].members + group[-1].count;
  group->assets = density->assets + (group->members - density->components);
  return group;
}

static mixture_group *add_group(mixture *density, mixture_kind kind,
                                component member) {
  mixture_group *group = open_group(density, kind);
  group->share = member.share = 1;
  group->members[group->count++] = member;
  return group;
}

static void set_share(mixture_group *group, double share) {
  for (int k = 0; k < group->count; k++)
    group->members[k].share *= share / group->share;
  group->share = share;
}

static void add_target(mixture *density, design_point *design, target *point) {
  design_point_find(design, &density->space, point);
  mixture_group *main_group =
      add_group(density, MIXTURE_MAIN,
                boundary_component(density, design->radius, design->direction));
  mixture_group *wide = add_group(density, MIXTURE_WIDE,
                                  wide_around(density->space.joint, design));
  mixture_group *single = open_group(density, MIXTURE_SINGLE);
  add_single_assets(density, single, design, point);

  const double single_share = fmin(single->share, most_single_share);
  if (single->count == 0)
    density->group_count--;
  set_share(single, single_share / density->sets);
  set_share(wide, wide_share / density->sets);
  set_share(main_group, (1 - single_share - wide_share) / density->sets);
}

void mixture_aim(mixture *density, target *targets, int count) {
  complete_targets(density, targets, count);
  int chosen[MIXTURE_MOST_TARGETS];
  density->sets = tuning_targets_choose(
      chosen, density->rarity, count, target_spacing, density->most_sets, 0.5);
  density->group_count = 0;
  for (int a = 0; a < density->sets; a++)
    add_target(density, density->design_points + a, density->known + chosen[a]);
}

void mixture_aim_rarest(mixture *density, target *targets, int count) {
  complete_targets(density, targets, count);
  density->sets = 1;
  density->group_count = 0;
  add_target(density, density->design_points,
             density->known + tuning_target_at(density->rarity, count, 1));
}

void mixture_aim_unshifted(mixture *density, target *targets, int count) {
  design_point *design = density->design_points;
  mixture_aim_rarest(density, targets, count);
  const double radius = design->radius;
  const int middle = tuning_target_at(density->rarity, count, 0.5);
  design_point_find(design, &density->space, density->known + middle);
  design->radius = radius;
  density->group_count = 0;
  add_group(density, MIXTURE_MAIN,
            boundary_component(density, 0, design->direction));
}
