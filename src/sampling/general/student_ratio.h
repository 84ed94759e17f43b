/* Student's density with five degrees of freedom over a normal one, which is
 * what a heavy-tailed axis contributes to a mixture's relative density. */

#ifndef SISRISK_SAMPLING_GENERAL_STUDENT_RATIO_H
#define SISRISK_SAMPLING_GENERAL_STUDENT_RATIO_H

enum { STUDENT_DF = 5 }; /* the kernels' formula holds for this value only */
/* Densities are capped, so that a sum over a thousand factors stays finite. */
#define LARGEST_DENSITY 1e300

/* Multiplies by the ratio to the standard normal density. */
void student_ratio_multiply(double *out, const double *x, double centre,
                            double scale, int count);
/* Adds to two rows the ratios of two, each times its probability, to the normal
 * density with this mean. */
void student_ratio_add_pair(double *out, const double *x,
                            const double probability[2], const double centre[2],
                            double scale, double mean, int count);

#endif
