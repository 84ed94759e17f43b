/* The likelihood of Student's t. */
#ifndef SISRISK_MODEL_STUDENT_H
#define SISRISK_MODEL_STUDENT_H

#include <stddef.h>

#include "model/likelihood.h"

/* The parameters are the location, and the logs of the scale and of df. */
void student_log_likelihood(likelihood *out, const double *parameters,
                            const double *x, size_t count);

#endif
