#include "sampling/general/student_ratio.h"

#include "numeric/block.h"

/* Student's density at 0, over the normal's. */
static const double student_peak = 0.95153286194814432;

#define SIMD_KERNELS "sampling/general/student_ratio_kernels.h"
#include "numeric/simd_each.h"

void student_ratio_multiply(double *out, const double *x, double centre,
                            double scale, int count) {
  SIMD_CALL(times_student, out, x, centre, scale, count);
}

void student_ratio_add_pair(double *out, const double *x,
                            const double probability[2], const double centre[2],
                            double scale, double mean, int count) {
  SIMD_CALL(add_pair, out, x, probability, centre, scale, mean, count);
}
