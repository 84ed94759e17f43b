/* The positive stable law with Laplace transform exp(-s^alpha). */
#ifndef SISRISK_MODEL_STABLE_H
#define SISRISK_MODEL_STABLE_H

#include "numeric/law.h"

/* The law of its logarithm, for alpha strictly between 0 and 1. */
status stable_law(law *out, arena *memory, double alpha, double depth);

#endif
