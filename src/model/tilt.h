/* Exponential tilting: the density times exp(s x), normalised. The normal,
 * gamma and generalised hyperbolic families are closed under it. */
#ifndef SISRISK_MODEL_TILT_H
#define SISRISK_MODEL_TILT_H

#include "model/margin.h"

typedef struct tilted {
  margin_spec spec;
  double cumulant; /* log E exp(s X) */
  double mean;
} tilted;

/* The tilts that the margin has. It is empty for the other families. */
span tilt_range(const margin_spec *spec);

tilted tilt_margin(const margin_spec *spec, double s);

/* Its standard deviation, roughly. */
double tilt_scale(const margin_spec *spec);

/* The quantile function of the tilted margin, for table_quantiles(). */
status tilt_table(table *out, arena *memory, const margin_spec *spec, double s);

#endif
