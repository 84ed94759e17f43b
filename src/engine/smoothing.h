/* The three heuristics of Glasserman, Heidelberger and Shahabuddin (1999),
 * which smooth what a tiny pilot says about strata that lie in a row. */
#ifndef SISRISK_ENGINE_SMOOTHING_H
#define SISRISK_ENGINE_SMOOTHING_H

#include "engine/allocation.h"

/* The first fits a normal curve over the strata's index to the crude optimal
 * fractions. The second pools neighbouring strata, and the third does both. */
void smoothing_allocate(double *fraction, const double *load, int strata,
                        allocation_rule rule);

#endif
