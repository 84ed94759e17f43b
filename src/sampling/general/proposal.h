/* The general sampler's importance density: a defensive mixture (Hesterberg
 * 1995) over the model's normals.
 *
 * A fitted component lies on each region of large loss. It is Student's t along
 * the few axes on which the region differs from the model, which bounds the
 * weighted excess of any loss that has a mean. It is normal across those axes,
 * so that its weights do not degenerate in many dimensions. Three defensive
 * families cover the regions that the fit has missed. */

#ifndef SISRISK_SAMPLING_GENERAL_PROPOSAL_H
#define SISRISK_SAMPLING_GENERAL_PROPOSAL_H

#include "sampling/common/mixture.h"
#include "sampling/general/jumps.h"

/* Every fitted component costs each draw a density. Regions beyond this number
 * are left to the jump mixture. */
enum { MOST_FITTED = 12 };
/* Each Student axis adds a few percent to the variance if the region is in fact
 * normal along it. */
enum { MOST_AXES = 8 };
/* Covariances are fitted up to this dimension. Above it a round has too few
 * points to tell them from noise. */
enum { LOW_DIMENSION = 24 };
enum { MOST_EXPLORERS = 3 };

typedef enum family {
  FAMILY_FITTED,
  FAMILY_JUMP, /* one risk factor alone is extreme, as in heavy-tailed sums */
  FAMILY_NOMINAL, /* the model's own density, which bounds every weight */
  FAMILY_WIDE,    /* normal, with an inflated variance in every direction */
  FAMILIES
} family;

/* A mixture component that is Student's t on `axes` orthogonal axes, and normal
 * across them. Its arrays are never changed, so a copy of the struct is a
 * snapshot. */
typedef struct t_component {
  const double *direction; /* the first axis, which the strata cut */
  const double *basis;     /* all axes as rows, and then as columns; or NULL */
  int axes;
  double centre[MOST_AXES], scale[MOST_AXES];
  component rest; /* the normal part; it also holds the whole one's share */
  bool sampled;   /* whether a round has drawn from it */
} t_component;

typedef struct proposal {
  int dim, scratch_rows, fitted, exploring;
  t_component components[MOST_FITTED], nominal, wide;
  /* The first `exploring` of these join the wide family during the search. */
  t_component exploratory[MOST_EXPLORERS];
  jump_mixture jump;
  table student; /* the quantile function */
} proposal;

/* The least share of each family in the final run. */
extern const double proposal_least_shares[FAMILIES];

status proposal_init(proposal *out, arena *memory, const risk_model *model);
/* A normal density about the origin, with this scale in all directions. */
t_component spherical_component(double share, const double *direction,
                                double scale);
/* The Student axes, as rows. */
static inline const double *axes_of(const t_component *self) {
  return self->basis != NULL ? self->basis : self->direction;
}
/* Returns the mean's length. */
double t_component_mean(const t_component *self, double *out, int dim);

/* A group is one density to draw from. The fitted components come first, then
 * the other families in their order, and then the exploratory components. */
int proposal_groups(const proposal *density);
family proposal_family(const proposal *density, int group);
double *proposal_share(proposal *density, int group);
/* Makes the shares add up to 1. Each family gets `least`, and the remainder is
 * split in proportion to what the families have above that now. */
void proposal_set_shares(proposal *density, const double least[FAMILIES]);

/* Turns dim + 2 rows of uniforms into a group's normals. */
void proposal_draw(const proposal *density, int group, double *uniforms,
                   double *scratch, int count);

/* The density relative to the model's, without the share.
 * `norm` is the squared length of the normals. */
void t_component_density(double *out, const t_component *self,
                         const double *normals, const double *norm, int dim,
                         int count);

/* Fills a row for each family with its share times its relative density, and
 * one more row with their sum. */
void proposal_densities(double *out, const proposal *density,
                        const double *normals, double *scratch, int count);

#endif
