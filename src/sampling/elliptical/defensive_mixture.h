/* An importance density for the t copula's normals Z and divisor S.
 *
 * Sak, Hoermann and Leydold (2010) shift Z along an important direction and
 * scale S down. One such density misses the losses that come about in other
 * ways, and then errs rarely but badly. So each is mixed with defensive ones: a
 * density for each asset that can cause the loss alone, and one that is wide in
 * every direction. Distant targets get separate sets of the three. */
#ifndef SISRISK_SAMPLING_ELLIPTICAL_DEFENSIVE_MIXTURE_H
#define SISRISK_SAMPLING_ELLIPTICAL_DEFENSIVE_MIXTURE_H

#include "sampling/common/mixture.h"
#include "sampling/common/tuning_targets.h"
#include "sampling/elliptical/design_point.h"

typedef enum mixture_kind {
  MIXTURE_MAIN,
  MIXTURE_WIDE,
  MIXTURE_SINGLE,
  MIXTURE_KINDS
} mixture_kind;

/* One below the others' limit, as each has three groups of strata. */
enum { MIXTURE_MOST_TARGETS = MOST_TUNING_TARGETS - 1 };

/* For a single-asset component, whose direction is a row of L: where it causes
 * the loss, and what that adds to the probability, as a share. */
typedef struct single_asset {
  int asset;
  double radius, tail_share;
} single_asset;

typedef struct mixture_group {
  mixture_kind kind;
  double share;
  int count;
  component *members;
  single_asset *assets;
} mixture_group;

typedef struct mixture {
  /* Whether the shift follows S so as to centre Z on the tail's boundary, or is
   * the paper's constant. */
  bool follows_boundary;
  bool scattered; /* whether a single-asset direction is far from the main */
  int sets, most_sets, group_count;
  design_point design_points[MIXTURE_MOST_TARGETS];
  mixture_group groups[MIXTURE_MOST_TARGETS * MIXTURE_KINDS];
  component *components;
  single_asset *assets;
  target *known;  /* complete copies of the targets */
  double *rarity; /* minus the logs of their probabilities */
  design_search space;
} mixture;

status mixture_init(mixture *out, arena *memory, const sampler_request *request,
                    int most_sets);

void mixture_aim(mixture *density, target *targets, int count);

/* One set for the rarest target, which shows how scattered the losses are. */
void mixture_aim_rarest(mixture *density, target *targets, int count);

/* The model's own density, along one important direction for all the targets.
 * The design point's radius is that of the rarest target. */
void mixture_aim_unshifted(mixture *density, target *targets, int count);

#endif
