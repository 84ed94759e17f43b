/* An importance density for the t copula's normals Z and divisor S.
 *
 * Sak, Hoermann and Leydold (2010) shift Z along a heading and scale S down.
 * One such density misses the losses that come about in other ways, and then
 * errs rarely but badly. So each is mixed with defensive ones: a density for
 * each asset that can cause the loss alone, and one that is wide in every
 * direction. Distant targets get separate sets of the three. */
#ifndef SISRISK_MIXTURE_H
#define SISRISK_MIXTURE_H

#include "portfolio/heading.h"

typedef enum mixture_kind {
  MIXTURE_MAIN,
  MIXTURE_WIDE,
  MIXTURE_LONE,
  MIXTURE_KINDS
} mixture_kind;

enum { MIXTURE_MAX_ANCHORS = 5 };

typedef struct component {
  double share;
  const double *direction; /* times `sign` */
  double sign;
  /* For a lone component, whose direction is a row of L: where it causes the
   * loss, and what that adds to the probability, as a share. */
  int asset;
  double radius, need;
  /* Z's mean along the direction is shift + shift_by_divisor * S. */
  double shift, shift_by_divisor;
  double divisor_scale, normal_scale;
  /* The log of share times density, over the model's, is the shift's part plus
   * constant + by_divisor * S^2 + by_norm * |Z|^2. */
  double constant, by_divisor, by_norm;
} component;

typedef struct mixture_group {
  mixture_kind kind;
  double share;
  int count;
  component *members;
} mixture_group;

typedef struct mixture {
  /* Whether the shift follows S so as to centre Z on the edge of the tail, or
   * is the paper's constant. */
  bool follows_edge;
  bool scattered; /* whether some lone heading is far from its main one */
  int anchors, most_anchors, group_count;
  heading headings[MIXTURE_MAX_ANCHORS];
  mixture_group groups[MIXTURE_MAX_ANCHORS * MIXTURE_KINDS];
  component *components;
  target *ranked;
  probe space;
} mixture;

status mixture_init(mixture *out, arena *memory, const factor_loss *loss,
                    int targets, int most_anchors);

void mixture_aim(mixture *density, target *targets, int count);

/* One anchor at the rarest target, which shows how scattered the losses are. */
void mixture_aim_rarest(mixture *density, target *targets, int count);

/* The model's own density, along one heading for all the targets. The heading's
 * radius is that of the rarest target. */
void mixture_aim_unshifted(mixture *density, target *targets, int count);

#endif
