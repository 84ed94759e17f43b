/* Independent exponentials given their minimum or their maximum.
 *
 * By Marshall and Olkin's construction an Archimedean copula is U_j = psi(x_j),
 * with x_j = E_j / V for standard exponentials E_j and a frailty V whose
 * Laplace transform is psi. The copula's extreme coordinate is thus that of the
 * least or of the greatest E_j.
 *
 * The `depth` of an extreme e puts both on one scale. It is dim * e for the
 * minimum, and -dim * log(1 - exp(-e)) for the maximum. Either way it is
 * standard exponential, and near 0 far out in the tail. */
#ifndef SISRISK_SAMPLING_ARCHIMEDEAN_GIVEN_EXTREME_H
#define SISRISK_SAMPLING_ARCHIMEDEAN_GIVEN_EXTREME_H

#include "sampling/common/copula_loss.h"

typedef enum side { SIDE_LEAST = -1, SIDE_GREATEST = 1 } side;

/* The depth of an extreme, from its log. */
double extremes_depth(side end, double log_extreme, int dim);

/* Depths -log(1 - u), from the logs of the uniforms u. */
void extremes_depths(double *depth, const double *log_uniform, int count);

/* Replaces `dim` rows of uniforms by exponentials whose extreme has that depth,
 * and the depths by the extremes. It is Proposition 2 of Arbenz et al. (2018),
 * which needs no uniform to choose the extreme's index, and so suits Sobol
 * points. */
void extremes_draw(side end, double *uniforms, double *depth, int dim,
                   int count);

#endif
