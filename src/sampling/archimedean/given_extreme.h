/* Exponentials given their extreme, for the samplers of Archimedean copulas.
 *
 * Large losses come from the least or from the greatest of the x = E / V. On
 * either side, how far out the extreme E lies is measured by a `depth` that is
 * itself standard exponential, and is small when it is far. */
#ifndef SISRISK_SAMPLING_ARCHIMEDEAN_GIVEN_EXTREME_H
#define SISRISK_SAMPLING_ARCHIMEDEAN_GIVEN_EXTREME_H

#include "sampling/common/copula_loss.h"

typedef enum side { SIDE_LEAST = -1, SIDE_GREATEST = 1 } side;

/* The depth of an extreme, from its log. */
double extremes_depth(side end, double log_extreme, int dim);

/* Depths by inversion, from the logs of uniforms. */
void extremes_depths(double *depth, const double *log_uniform, int count);

/* Replaces `dim` rows of uniforms by exponentials whose extreme has that depth,
 * and the depths by the extremes. It is Proposition 2 of Arbenz et al. (2018),
 * which spends no uniform on the extreme's place. */
void extremes_draw(side end, double *uniforms, double *depth, int dim,
                   int count);

#endif
