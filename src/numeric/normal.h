/* The standard normal distribution. Variates come by inversion, which strata
 * and Sobol points need. */
#ifndef SISRISK_NORMAL_H
#define SISRISK_NORMAL_H

#include "numeric/table.h"

/* Built once, when the package loads. The distribution function has an absolute
 * error below 1e-11. */
extern table normal_quantile, normal_distribution, normal_logit;

status normal_init(arena *memory);

/* Replaces `rows` rows of uniforms by normals. */
void normal_rows(double *uniforms, int rows, int count);

#endif
