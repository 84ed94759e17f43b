/* The "single big jump" of heavy-tailed sums, as a mixture over the normals.
 *
 * Term 2 j moves the normals up along factor j's direction, and term 2 j + 1
 * moves them down, by centre * reach + scale * Student's t. Under all but the
 * heaviest tails the other factors lean towards the loss too. So the remaining
 * directions are shifted along the loss's gradient, and the mixing variable's
 * normal has a shift for each sign of the jump. */

#ifndef SISRISK_SAMPLING_GENERAL_JUMPS_H
#define SISRISK_SAMPLING_GENERAL_JUMPS_H

#include "model/model.h"
#include "numeric/table.h"
#include "sampling/common/categorical.h"

/* With so few factors, every jump can have a fitted component, which strata
 * help more than they help this mixture. */
enum { FEW_FACTORS = 3 };

typedef struct jump_mixture {
  const matrix *rows; /* each factor's direction; NULL for the axes */
  int first, count;   /* the normals before `first` are mixing variables */
  int columns;        /* the normals after those */
  double *per_length; /* one over each row's length */
  categorical terms;
  /* How far each term must go to cause the loss, as a multiple of the nearest
   * one's `least_radius`. That is 0 while it is not known. */
  double *reach, least_radius;
  /* The unit gradient, and its cosine with each factor's direction; or zeros.
   */
  double *gradient, *cosine;
  double share, centre, scale, gradient_shift;
  double mixing_shift[2],
      probed_mixing[2]; /* the latter is what the probes suggest */
} jump_mixture;

status jumps_init(jump_mixture *out, arena *memory, const risk_model *model);

/* The points at which the loss shows the terms' reach and the gradient. */
int jumps_probe_count(const jump_mixture *jump);
/* Writes the normals of the points from `first` on into rows. */
void jumps_probe_points(const jump_mixture *jump, double *normals, int first,
                        int count);
/* Sets the gradient and the reaches from the losses at all those points. */
void jumps_calibrate(jump_mixture *jump, const double *losses,
                     double threshold);
/* Mixes the terms' probabilities from what the reaches suggest and, by the
 * fraction `trust`, from a sample's `masses`, which may be NULL. */
void jumps_weigh(jump_mixture *jump, const double *masses, double trust);

/* The number of terms that cause the loss within a radius; 0 without probes. */
int jumps_within(const jump_mixture *jump, double radius);

/* Turns rows of uniforms into normals: two rows more than there are normals. */
void jumps_draw(const jump_mixture *jump, const table *student, double *rows,
                int count);
/* The density relative to the model's, without the share. It leaves the
 * coordinates along the factors' directions in `scratch`. */
void jump_density(double *out, const jump_mixture *jump, const double *normals,
                  double *scratch, int count);
/* One term of that density, but for a factor that is common to all. `mixing`
 * is the row of the first normal. */
void jump_term(double *out, const jump_mixture *jump, int term,
               const double *along, const double *mixing, int count);

#endif
