#include "portfolio/mixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Anchors are about this far apart, as a ratio of tail probabilities. */
static const double anchor_spacing = 8;
/* An asset gets a lone component if it adds this much to the probability. */
static const double least_lone_need = 1e-3;
static const double least_shared_cosine = 0.6;
static const double wide_share = 0.05, most_lone_share = 0.75;

status mixture_init(mixture *out, arena *memory, const factor_loss *loss,
                    int targets, int most_anchors) {
  const int dim = loss->factors->joint.dim;
  *out = (mixture){
      .most_anchors = most_anchors,
      .components = ARENA_NEW(memory, component, most_anchors * (2 * dim + 2)),
      .ranked = ARENA_NEW(memory, target, targets)};
  for (int a = 0; a < most_anchors; a++)
    TRY(heading_init(out->headings + a, memory, dim));
  return probe_init(&out->space, memory, loss);
}

static int by_rarity(const void *left, const void *right) {
  const target *a = left, *b = right;
  return (a->probability < b->probability) - (a->probability > b->probability);
}

/* Sorts complete copies of the targets from the commonest to the rarest. */
static void rank_targets(mixture *density, target *targets, int count) {
  probe *space = &density->space;
  heading *line = density->headings;
  bool headed = false;
  for (int j = 0; j < count; j++) {
    target *point = density->ranked + j;
    *point = targets[j];
    /* A rough probability is enough, so thresholds share the first heading. */
    if (isnan(point->threshold) || (isnan(point->probability) && !headed)) {
      heading_find(line, space, point);
      headed = true;
    }
    if (isnan(point->probability)) {
      bool reached;
      probe_crossing(space, line->image, point->threshold, 0,
                     MARGIN_FULL_DEPTH - 10, &line->radius, &reached);
      if (!reached)
        heading_find(line, space, point);
      point->probability =
          margin_upper_tail(&space->joint->variate, line->radius);
    }
    point->probability = fmin(point->probability, 0.5);
    targets[j].threshold = point->threshold;
  }
  qsort(density->ranked, (size_t)count, sizeof(target), by_rarity);
}

/* The target nearest to the point `along` the range of log probabilities. Two
 * targets tie for the middle; the commoner wins, however the logs round. */
static target *target_at(const mixture *density, int count, double along) {
  target *ranked = density->ranked, *best = ranked;
  const double wanted = (1 - along) * log(ranked[0].probability) +
                        along * log(ranked[count - 1].probability);
  for (int j = 1; j < count; j++)
    if (fabs(log(ranked[j].probability) - wanted) <
        fabs(log(best->probability) - wanted) - 1e-9)
      best = ranked + j;
  return best;
}

/* Scales S so that Z = radius * S, the edge of the tail, is typical. */
static component scaled_component(const copula *joint, double radius) {
  const double df = joint->df;
  component result = {.sign = 1, .divisor_scale = 1, .normal_scale = 1};
  if (isfinite(df)) {
    result.divisor_scale = sqrt(df) / hypot(sqrt(df), radius);
    result.constant = df / 2 * log1p(radius * radius / df);
    result.by_divisor = -radius * radius / 2;
  }
  return result;
}

static component shifted_component(const mixture *density, double radius,
                                   const double *direction) {
  const copula *joint = density->space.joint;
  component result = scaled_component(joint, radius);
  result.direction = direction;
  if (density->follows_edge) {
    result.shift_by_divisor = radius;
  } else {
    /* The paper's mode has df - 2 for df, and exists only above 2. */
    const double mode = fmax(1 - 2 / joint->df, 0.5);
    result.shift = radius * result.divisor_scale * sqrt(mode);
  }
  return result;
}

static component wide_component(const copula *joint, const heading *line) {
  component result = scaled_component(joint, line->radius);
  const double variance =
      1 + pow(line->radius * result.divisor_scale, 2) / joint->dim;
  result.direction = line->direction;
  result.normal_scale = sqrt(variance);
  result.constant -= joint->dim / 2.0 * log(variance);
  result.by_norm = (1 - 1 / variance) / 2;
  return result;
}

/* Each asset's share is its need: the probability that it causes the loss alone
 * less what a flat edge across the main heading would give that direction. */
static void add_lone(mixture *density, mixture_group *group,
                     const heading *line, const target *point) {
  probe *space = &density->space;
  const copula *joint = space->joint;
  const int dim = joint->dim;
  const double depth = -log(point->probability);
  /* A user's loss may rise both ways. */
  const int sides = space->loss->kind == LOSS_CUSTOM ? 2 : dim > 1;
  for (int candidate = 0; candidate < sides * dim; candidate++) {
    const int j = candidate % dim;
    const double sign = (space->gradient[j] < 0) == (candidate < dim) ? -1 : 1;
    double *image = space->spare;
    for (int k = 0; k < dim; k++)
      image[k] = sign * (joint->correlation == NULL
                             ? j == k
                             : joint->correlation[(size_t)j * dim + k]);
    double radius;
    bool reached;
    probe_crossing(space, image, point->threshold, fmax(0, depth - 3),
                   depth - log(least_lone_need / dim), &radius, &reached);
    const double cosine = fmax(sign * line->image[j], 1e-9);
    const double need =
        (margin_upper_tail(&joint->variate, radius) -
         margin_upper_tail(&joint->variate, line->radius / cosine)) /
        point->probability;
    if (!reached || need < least_lone_need / sqrt(dim))
      continue;
    component *member = group->members + group->count++;
    *member = shifted_component(density, radius,
                                joint->factor.values + (size_t)j * dim);
    density->scattered |= cosine < least_shared_cosine;
    member->sign = sign;
    member->asset = j;
    member->radius = radius;
    member->share = member->need = need;
    group->share += need;
  }
}

static mixture_group *open_group(mixture *density, mixture_kind kind) {
  mixture_group *group = density->groups + density->group_count++;
  *group = (mixture_group){.kind = kind, .members = density->components};
  if (group > density->groups)
    group->members = group[-1].members + group[-1].count;
  return group;
}

static mixture_group *add_single(mixture *density, mixture_kind kind,
                                 component member) {
  mixture_group *group = open_group(density, kind);
  group->share = member.share = 1;
  group->members[group->count++] = member;
  return group;
}

static void set_share(mixture_group *group, double share) {
  for (int k = 0; k < group->count; k++) {
    component *member = group->members + k;
    member->share *= share / group->share;
    member->constant += log(member->share);
  }
  group->share = share;
}

static void add_anchor(mixture *density, heading *line, target *point) {
  heading_find(line, &density->space, point);
  mixture_group *main_group =
      add_single(density, MIXTURE_MAIN,
                 shifted_component(density, line->radius, line->direction));
  mixture_group *wide = add_single(density, MIXTURE_WIDE,
                                   wide_component(density->space.joint, line));
  mixture_group *lone = open_group(density, MIXTURE_LONE);
  add_lone(density, lone, line, point);

  const double lone_share = fmin(lone->share, most_lone_share);
  if (lone->count == 0)
    density->group_count--;
  set_share(lone, lone_share / density->anchors);
  set_share(wide, wide_share / density->anchors);
  set_share(main_group, (1 - lone_share - wide_share) / density->anchors);
}

void mixture_aim(mixture *density, target *targets, int count) {
  rank_targets(density, targets, count);
  const double range = log(density->ranked[0].probability /
                           density->ranked[count - 1].probability);
  const int wanted =
      (int)fmin(1 + range / log(anchor_spacing) + 0.2, density->most_anchors);
  target *chosen[MIXTURE_MAX_ANCHORS] = {NULL};
  density->anchors = density->group_count = 0;
  for (int a = 0; a < wanted; a++) {
    target *point =
        target_at(density, count, wanted == 1 ? 0.5 : a / (wanted - 1.0));
    if (a == 0 || point != chosen[density->anchors - 1])
      chosen[density->anchors++] = point;
  }
  for (int a = 0; a < density->anchors; a++)
    add_anchor(density, density->headings + a, chosen[a]);
}

void mixture_aim_rarest(mixture *density, target *targets, int count) {
  rank_targets(density, targets, count);
  density->anchors = 1;
  density->group_count = 0;
  add_anchor(density, density->headings, density->ranked + count - 1);
}

void mixture_aim_unshifted(mixture *density, target *targets, int count) {
  heading *line = density->headings;
  mixture_aim_rarest(density, targets, count);
  const double radius = line->radius;
  heading_find(line, &density->space, target_at(density, count, 0.5));
  line->radius = radius;
  density->group_count = 0;
  add_single(density, MIXTURE_MAIN,
             shifted_component(density, 0, line->direction));
}
