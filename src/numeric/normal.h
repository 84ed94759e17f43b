/* Standard normal variates by inversion, which strata and Sobol points need. */
#ifndef SISRISK_NORMAL_H
#define SISRISK_NORMAL_H

#include "numeric/table.h"

/* Built once, when the package loads. */
extern table normal_quantile;

status normal_init(arena *memory);

/* Replaces `rows` rows of uniforms by normals. */
void normal_rows(double *uniforms, int rows, int count);

#endif
