/* A loss: a map from rows of risk factors to a row of losses. */
#ifndef SISRISK_LOSS_LOSS_H
#define SISRISK_LOSS_LOSS_H

#include <math.h>

#include "engine/sampler.h"
#include "numeric/quadratic.h"
#include "numeric/record.h"

typedef struct loss_function loss_function;

/* Its functions run on several threads at once. Only the first is a must. */
typedef struct loss_type {
  /* Fills the block's outputs, and its parts if they are wanted. The factors
   * may be overwritten, and `scratch_rows` spare rows follow them. */
  void (*evaluate)(const loss_function *self, block *draws, double *factors);
  /* For a sum of monotone terms, one for each factor: adds a term to `total`
   * and, unless `slope` is NULL, to that its derivative times `rise`. */
  void (*add_term)(const loss_function *self, double *total, double *slope,
                   int factor, const double *x, const double *rise, int count);
  /* The sign of that derivative, which is 0 only for a term that is. */
  int (*term_sign)(const loss_function *self, int factor);
  /* Adds the loss of each asset within that term to its row of `parts`. */
  void (*add_parts)(const loss_function *self, double *parts,
                    const partition *split, int factor, const double *x,
                    int count);
  /* The most that one default, or one jump of a factor, can add to an asset's
   * loss. Without this function there is no bound. */
  double (*largest_jump)(const loss_function *self, int asset);
} loss_type;

/* Near the origin the loss is constant + form, in its model's normals. */
typedef struct delta_gamma {
  double constant;
  quadratic form;
  bool exact;
} delta_gamma;

struct loss_function {
  const loss_type *type;
  const void *state;
  int factors, outputs, scratch_rows;
  int assets; /* that it can be split among */
  workload work;
  /* 0 if the factors fix the loss. Else it also draws defaults, has atoms, and
   * is rounded to multiples of 1 / resolution. */
  double resolution;
  bool may_gain; /* whether an asset with a largest_jump() can gain too */
  /* The structure that it shows to faster samplers. Pointers may be NULL. */
  bool is_plain_sum; /* whether it is the sum of the factors */
  bool is_quadratic; /* whether its approximation is exact */
  const delta_gamma *approximation;
  const struct credit_book *defaults;
};

/* `out` has its number of `factors`, and one output. */
typedef status loss_builder(loss_function *out, arena *memory,
                            const record *terms);

/* The register. The terms' `kind` picks NAME_loss_build(). */
#define EACH_LOSS(X)                                                           \
  X(additive) X(composite) X(custom) X(option) X(quadratic) X(credit) X(market)

#define DECLARE_LOSS(name) loss_builder name##_loss_build;
EACH_LOSS(DECLARE_LOSS)
loss_builder loss_build;

/* evaluate(), after keeping the factors if the block wants them. */
void loss_evaluate(const loss_function *self, block *draws, double *factors);
void loss_keep_factor(block *draws, int factor, const double *x);
/* Adds an asset's loss to the block's outputs, and to its part if parts are
 * wanted. */
void loss_add_asset(block *draws, int asset, const double *loss);
void loss_add_part(block *draws, int asset, const double *loss);

static inline bool loss_is_random(const loss_function *self) {
  return self->resolution > 0;
}

/* Makes sums of amounts such as 0.45 the same in any order, and equal to a
 * threshold that is typed in. */
static inline double loss_round(const loss_function *self, double loss) {
  return round(loss * self->resolution) / self->resolution;
}

#endif
