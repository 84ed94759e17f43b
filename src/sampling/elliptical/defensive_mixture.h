/* An importance density for the t copula's normals Z and mixing variable S,
 * where the variates are L Z / S.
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

/* This is one less than for other samplers, because each target takes three
 * groups of strata. */
enum { MIXTURE_MOST_TARGETS = MOST_TUNING_TARGETS - 1 };

/* One component of the mixture. A single-asset component's direction is that
 * asset's row of L. It causes the loss at `radius`, and so adds `tail_share` of
 * the target's probability. */
typedef struct mixture_term {
  component density;
  mixture_kind kind;
  int asset;
  double radius, tail_share;
} mixture_term;

/* The consecutive terms of one kind, which share a grid of strata. */
typedef struct mixture_group {
  double share;
  int count;
  mixture_term *terms;
} mixture_group;

typedef struct mixture {
  /* Whether the shift follows S so as to centre Z on the tail's boundary, or is
   * the paper's constant. */
  bool follows_boundary;
  /* Whether only sums over the single assets are wanted. A sample of the later
   * ones then stands for them all. */
  bool only_totals;
  bool scattered; /* whether a single-asset direction is far from the main */
  int sets, most_sets, group_count, term_count;
  double single_share; /* of all single-asset components together */
  double rarest;       /* the largest `rarity` */
  design_point design_points[MIXTURE_MOST_TARGETS];
  mixture_group groups[MIXTURE_MOST_TARGETS * MIXTURE_KINDS];
  mixture_term *terms;
  target_list given; /* the request's targets, which stay as they are */
  target *known;     /* copies of them, with a guess for what is not given */
  double *rarity;    /* minus the logs of their probabilities */
  design_search space;
  arena *memory;
  size_t *order; /* in which the assets are tried alone */
  double **rows; /* of L, for the assets that have had a component */
} mixture;

status mixture_init(mixture *out, arena *memory, const sampler_request *request,
                    int most_sets);

/* Aims at the targets. If one set of components must serve them all, it is for
 * the target at the fraction `if_one` of the way from the commonest to the
 * rarest. */
status mixture_aim(mixture *density, double if_one);

/* The model's own density, along one important direction for all the targets.
 * The design point's radius is that of the rarest target. The mixture must have
 * been made for one set. */
status mixture_aim_unshifted(mixture *density);

#endif
