/* The general sampler's importance density, over the model's normals.
 *
 * Fitted members lie on the regions of loss. They are Student's t along the
 * few axes on which a region differs from the model, which bounds the weighted
 * excess of any loss that has a mean, and normal across them, which costs
 * nothing in many dimensions. Three more families guard against what no fit
 * foresaw. */

#ifndef SISRISK_SAMPLING_GENERAL_PROPOSAL_H
#define SISRISK_SAMPLING_GENERAL_PROPOSAL_H

#include "model/model.h"
#include "numeric/table.h"
#include "sampling/common/mixture.h"

enum {
  MOST_FITTED = 12, /* more regions than this are left to the jumps */
  MOST_AXES = 8,    /* each costs a few percent where the region is normal */
  MOST_FRAMED =
      24, /* past this dimension a round cannot tell covariances from noise */
  MOST_SCOUTS = 3
};

typedef enum family {
  FAMILY_FITTED,
  FAMILY_JUMP,  /* one risk factor alone is extreme, as in heavy-tailed sums */
  FAMILY_PLAIN, /* the model's own density, which bounds every weight */
  FAMILY_WIDE,
  FAMILIES
} family;

/* Its arrays are never changed, so that a copy of the struct is a snapshot. */
typedef struct member {
  const double
      *direction;      /* the first axis, which the first uniform runs along */
  const double *frame; /* all axes as rows, and then as columns; or NULL */
  int axes;            /* on which it is Student's t */
  double centre[MOST_AXES], scale[MOST_AXES];
  component rest; /* across those axes; its share is the member's */
  bool sampled;   /* whether a round has drawn from it */
} member;

typedef struct jumps {
  const matrix
      *rows; /* each factor's direction; NULL for the normals themselves */
  int first, count;   /* the normals before `first` are mixing variables */
  double *per_length; /* of each row */
  double *chance, *cumulative; /* of each factor, up and then down */
  double share, centre, scale, mixing_shift;
} jumps;

typedef struct proposal {
  int dim, fitted, scouts;
  member members[MOST_FITTED], plain, wide;
  member scout[MOST_SCOUTS]; /* more of the wide family, while searching */
  jumps jump;
  table student; /* the quantile function */
} proposal;

status proposal_init(proposal *out, arena *memory, const risk_model *model);
/* Normal, with this scale in all directions. */
member member_round(double share, const double *direction, double scale);
/* Fills `out` with the member's mean. */
void member_mean(const member *own, double *out, int dim);

/* Groups count the fitted members first, and then the other families. */
int proposal_groups(const proposal *density);
family proposal_family(const proposal *density, int group);
/* NULL for the jumps. */
member *proposal_member(proposal *density, int group);
double *proposal_share(proposal *density, int group);

int proposal_scratch_rows(const proposal *density);
/* Turns dim + 2 rows of uniforms into a group's normals. */
void proposal_draw(const proposal *density, int group, double *uniforms,
                   double *scratch, int count);

/* These give densities over the model's, without their shares. */
void member_density(double *out, const member *own, const double *normals,
                    const double *norm, int dim, int count);
/* Leaves the coordinates along the factors' directions in `scratch`. */
void jump_density(double *out, const jumps *jump, const double *normals,
                  double *scratch, int count);
/* One term of that sum, but for the factor of the mixing variable. */
void jump_term(double *out, const jumps *jump, int term, const double *along,
               int count);

/* A row for each family: its share times its density, over the model's. */
void proposal_densities(double *out, const proposal *density,
                        const double *normals, double *scratch, int count);

#endif
