#include "sampling/archimedean/given_extreme.h"

#include "numeric/logs.h"

static const double far_logit = 20; /* a probability of 2e-9 */

#define SIMD_KERNELS "sampling/archimedean/given_extreme_kernels.h"
#include "numeric/simd_each.h"

double extremes_depth(side end, double log_extreme, int dim) {
  return end == SIDE_LEAST ? dim * exp(log_extreme)
                           : -dim * log_complement(log_extreme);
}

void extremes_depths(double *depth, const double *log_uniform, int count) {
  SIMD_CALL(depths, depth, log_uniform, count);
}

void extremes_draw(side end, double *uniforms, double *depth, int dim,
                   int count) {
  BLOCK_ROW(open);
  BLOCK_ROW(below);
  row_fill(open, 1, count);
  row_affine(depth, 1.0 / dim, depth, 0, count);
  if (end == SIDE_GREATEST) {
    row_affine(below, -1, depth, 0, count);
    row_exp(below, below, count);
    for (int i = 0; i < count; i++)
      depth[i] = fmax(-log(-expm1(-depth[i])), below[i]);
  }
  for (int j = 0; j < dim; j++)
    SIMD_CALL(next_exponential, ROW(uniforms, j), open, depth,
              end == SIDE_LEAST ? NULL : below, 1.0 / (dim - j), count);
}

double extremes_variate(const copula_loss *loss, side end, double logit) {
  return generator_variate(&loss->factors->joint.psi, -end * logit);
}

bool extremes_hurt(const copula_loss *loss, side end, double *variates) {
  const int dim = loss->factors->joint.dim;
  const double middle = extremes_variate(loss, end, 0);
  const double far = extremes_variate(loss, end, far_logit);
  /* The first draw moves no variate, the second all, and the rest one each. */
  for (int first = 0, most = BLOCK_DRAWS - 2; first < dim; first += most) {
    const int count = 2 + min_int(most, dim - first);
    BLOCK_ROW(losses);
    for (int j = 0; j < dim; j++)
      for (int i = 0, own = 2 + j - first; i < count; i++)
        ROW(variates, j)[i] = i == 1 || (i > 1 && i == own) ? far : middle;
    copula_loss_rows(loss, losses, variates, count);
    for (int i = 1; i < count; i++)
      if (losses[i] > losses[0])
        return true;
  }
  return false;
}
