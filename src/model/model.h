/* A model: a map from rows of standard normals to rows of risk factors. */
#ifndef SISRISK_MODEL_MODEL_H
#define SISRISK_MODEL_MODEL_H

#include "numeric/covariance.h"
#include "numeric/rows.h"

typedef struct risk_model risk_model;

typedef struct model_type {
  /* Runs on several threads at once. The first normals should matter most.
   * `scratch_rows` spare rows follow the factors. */
  void (*map)(const risk_model *self, double *factors, const double *normals,
              int count);
  /* Builds the tables that only map() needs, for model_prepare(); or NULL. */
  status (*prepare)(const risk_model *self, arena *memory);
} model_type;

struct risk_model {
  const model_type *type;
  void *state;
  int normals, factors, scratch_rows;
  workload work;
  bool jumps; /* whether some factor has atoms or gaps */
  /* For each factor, its name if its table misses its accuracy. May be NULL. */
  const char **rough_tables;
  /* The structure that it shows to faster samplers. Any may be NULL. */
  const struct copula_model *elliptical, *archimedean;
  const struct path_model *paths;
  const matrix *linear; /* the factors are this times the normals */
};

typedef status model_builder(risk_model *out, arena *memory,
                             const record *terms);

/* The register. The terms' `kind` picks NAME_model_build(). */
#define EACH_MODEL(X) X(copula) X(historical) X(normal) X(path)

#define DECLARE_MODEL(name) model_builder name##_model_build;
EACH_MODEL(DECLARE_MODEL)
model_builder model_build;
/* To be called before map(). */
status model_prepare(const risk_model *self, arena *memory);

#endif
