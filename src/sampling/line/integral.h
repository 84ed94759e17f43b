/* Conditional sampling: the tail along a line, integrated exactly.
 *
 * A draw fixes the variates up to their position on a line, along which the
 * loss rises. The tail probability is then that of the position past the root
 * of loss = threshold, and is smooth in the draw. */
#ifndef SISRISK_SAMPLING_LINE_INTEGRAL_H
#define SISRISK_SAMPLING_LINE_INTEGRAL_H

#include "model/line_law.h"
#include "sampling/common/copula_loss.h"

/* A block of parallel lines: variates = base + position * image. */
typedef struct lines {
  const copula_loss *loss;
  const line_law *position_law; /* of position / scale */
  int count;
  const double *image;
  const double *base; /* a row for each asset */
  const double *scale, *weight;
  double median;   /* the loss with every risk factor at its median */
  double guess;    /* of the roots */
  double *scratch; /* a row for each asset */
} lines;

/* Finds where each line passes the threshold, and the derivative of the
 * position by the loss there. A line without a root gets the derivative 0, and
 * a position past the end of its range. */
void lines_solve(const lines *bundle, double threshold, double *root,
                 double *inverse_slope);

/* Fills the TAIL_RESPONSES rows, the roots, and the block's parts if they are
 * wanted. The uniforms place one more point in the tail, for the excess. */
void lines_respond(const lines *bundle, double threshold,
                   const double *uniforms, double *responses, double *root,
                   block *draws);

/* Each line's tail probability, without its weight. */
void lines_tails(const lines *bundle, double threshold, double *tail);

/* The threshold at which these lines give the tail that probability. */
double lines_threshold(const lines *bundle, double probability);

/* A sampler of lines, with the shape and the cost that follow from the request.
 */
sampler lines_integrator(const sampler_request *request,
                         const sampler_type *type, void *state);

#endif
