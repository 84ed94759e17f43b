/* Local searches for design points and important directions, which need only
 * the loss's values: finite differences where the loss is smooth, and bisection
 * where it is flat, as an indicator is. In many dimensions they find a
 * direction far more exactly than a mean of random points does. */

#ifndef SISRISK_SAMPLING_GENERAL_LOCAL_SEARCH_H
#define SISRISK_SAMPLING_GENERAL_LOCAL_SEARCH_H

#include "sampling/general/importance.h"

/* Gradients are averaged over this many points. More cost dim + 1 evaluations
 * each, and fewer follow one part of a curved boundary. The outputs of means
 * may be flat in most places, so their final strata use up to the second
 * number. */
enum { GRADIENT_POINTS = 12, MOST_GRADIENT_POINTS = 256 };

/* The loss as a function of the normals, with a budget of evaluations. The
 * functions below change only `spent` and the work space. */
typedef struct evaluator {
  const sampler_request *request;
  const importance *h;
  arena *memory;
  int dim, outputs;
  double spent, limit; /* a local search stops before it passes the limit */
  double *normals, *values, *scratch; /* work space for one block */
  double *spare; /* and for two numbers a point, or a factor, or a normal */
} evaluator;

/* Fills rows of outputs. A value that is not finite counts as no loss. */
void evaluate_outputs(evaluator *self, double *outputs, const double *normals,
                      int count);

/* The unit direction in which the outputs change most, over `centre` and,
 * unless `sample` is NULL, some of its points. They are chosen by their mass
 * times the density in row `by`, over the mixture's. For means there are at
 * most `mean_points`. Returns false if the loss is flat or the budget is
 * spent. */
bool find_gradient(evaluator *self, double *out, const double *centre,
                   const weighted_sample *sample, int by, int mean_points);
/* The unit normal of a flat region's boundary, between the origin and the point
 * `inside`. Returns false if it finds none. */
bool find_boundary_normal(evaluator *self, double *out, const double *inside);
/* Moves a point of a flat region towards the origin by coordinate descent. */
void descend_to_corner(evaluator *self, double *inside);
/* Maximises h times the model's density along `direction`, between the origin
 * and about `end`. Sets `mode` to the position, and returns log h - mode^2 / 2
 * there, or minus infinity if h is 0 throughout. */
double find_mode(evaluator *self, double *mode, const double *direction,
                 double end);

#endif
