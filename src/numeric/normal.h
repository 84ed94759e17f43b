/* The standard normal distribution. Variates come by inversion, which strata
 * and Sobol points need. */
#ifndef SISRISK_NUMERIC_NORMAL_H
#define SISRISK_NUMERIC_NORMAL_H

#include "numeric/table.h"

/* Built once, when the package loads. The distribution function has an absolute
 * error below 1e-11. */
extern table normal_quantile, normal_distribution, normal_logit;
/* log(-log(Phi(z))): the log of an exponential that falls as z rises. */
extern table normal_log_exponential;

#define NORMAL_RANGE 8.5 /* past this score, Phi is within 1e-17 of 0 or 1 */

status normal_init(arena *memory);

/* The inverse of `normal_logit`, for one value. */
double normal_score(double x);

/* table_quantiles(), at the probabilities of normals. */
void normal_to_quantiles(double *out, const table *quantile,
                         const double *normals, int count);

/* Replaces `rows` rows of uniforms by normals. */
void normal_rows(double *uniforms, int rows, int count);

#endif
