/* A stress along paths: on each day some factors have given values, and the
 * others are drawn from their distribution given those. */
#ifndef SISRISK_MODEL_PATH_STRESS_H
#define SISRISK_MODEL_PATH_STRESS_H

#include "model/model.h"

enum { MOST_GIVEN_ON_PATHS = 50 }; /* a day's work grows with its square */

typedef struct path_stress {
  int count; /* 0 without a stress */
  const int *factor;
  const double *total;  /* each one's sum over the days */
  const double *logits; /* of their uniforms, day by day */
  /* Under an elliptical copula: for each, its unit vector and path_images(). */
  double *axes;
  /* Under an Archimedean copula: each day's model. */
  risk_model *days;
} path_stress;

struct path_model;
struct path_walk;

status path_stress_read(struct path_model *model, const record *terms);
status path_stress_prepare(struct path_model *model, arena *memory);
/* For an elliptical copula. Takes the day's normals, from path_normals(), to
 * its variates. `multiplier` is the mixing variable's, and `scratch` has
 * count + 1 rows for each factor. */
void path_stress_apply(struct path_walk *walk, double *multiplier,
                       double *scratch);

#endif
