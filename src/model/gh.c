#include "model/gh.h"

#include <math.h>

static const double largest_lambda = 100; /* the Bessel function's order */
static const double lambda_step = 1e-4;   /* of its central difference */

static bool in_range(const gh_parameters *p) {
  return fabs(p->lambda) <= largest_lambda && isfinite(p->alpha) &&
         p->alpha > 0 && isfinite(p->delta) && p->delta > 0;
}

bool gh_valid(const gh_parameters *p) {
  return in_range(p) && p->alpha > fabs(p->beta);
}

bool gh_is_skewed_t(const gh_parameters *p) {
  return in_range(p) && p->alpha == fabs(p->beta) && p->lambda < 0;
}

static double gamma_squared(const gh_parameters *p) {
  return (p->alpha - p->beta) * (p->alpha + p->beta);
}

double gh_typical_mixing(const gh_parameters *p) {
  const double root = hypot(p->lambda, p->delta * sqrt(gamma_squared(p)));
  return p->lambda > 0 ? (root + p->lambda) / gamma_squared(p)
                       : p->delta * p->delta / (root - p->lambda);
}

void gh_density_init(gh_density *density, const gh_parameters *p) {
  density->parameters = *p;
  density->log_alpha = log(p->alpha);
  bessel_curve_init(&density->bessel, p->lambda - 0.5);
}

/* beta * deviation - alpha * q, without the cancellation in a heavy tail. */
static double exponent(const gh_parameters *p, double deviation, double q) {
  const double size = fabs(deviation);
  const double decay = deviation > 0 ? p->alpha - p->beta : p->alpha + p->beta;
  return -decay * size - p->alpha * p->delta * p->delta / (q + size);
}

/* What the density and its derivatives need at a row of deviations from mu. */
typedef struct gh_rows {
  BLOCK_ROW(q);
  BLOCK_ROW(log_q);
  BLOCK_ROW(log_argument); /* of the Bessel function */
  BLOCK_ROW(bessel);
  BLOCK_ROW(slope);
} gh_rows;

static void log_kernels(gh_density *density, double *out, gh_rows *at,
                        const double *deviation, int count) {
  const gh_parameters *p = &density->parameters;
  row_fill(at->q, p->delta * p->delta, count);
  row_add_product(at->q, deviation, deviation, count);
  row_sqrt(at->q, at->q, count);
  row_log(at->log_q, at->q, count);
  row_affine(at->log_argument, 1, at->log_q, density->log_alpha, count);
  bessel_curve_row(&density->bessel, at->bessel, at->slope, at->log_argument,
                   count);
  for (int i = 0; i < count; i++)
    out[i] = (p->lambda - 0.5) * at->log_q[i] +
             exponent(p, deviation[i], at->q[i]) + at->bessel[i];
}

void gh_log_kernels(gh_density *density, double *out, const double *deviation,
                    int count) {
  gh_rows at;
  log_kernels(density, out, &at, deviation, count);
}

/* The logarithm of the factor that makes the kernel a density. */
static double log_constant(const gh_parameters *p, gh_parameters *gradient) {
  const double gamma = sqrt(gamma_squared(p)), zeta = p->delta * gamma;
  const double log_k = bessel_log_k(p->lambda, zeta);
  /* The derivative of -log K(lambda, zeta) by log zeta, plus lambda. */
  const double push = zeta * exp(bessel_log_k(p->lambda + 1, zeta) - log_k);
  const double rise = bessel_log_k(p->lambda + lambda_step, zeta) -
                      bessel_log_k(p->lambda - lambda_step, zeta);
  *gradient = (gh_parameters){
      .lambda = log(gamma / (p->delta * p->alpha)) - rise / (2 * lambda_step),
      .alpha = push * p->alpha / (gamma * gamma) - (p->lambda - 0.5) / p->alpha,
      .beta = -push * p->beta / (gamma * gamma),
      .delta = (push - 2 * p->lambda) / p->delta};
  return p->lambda * log(gamma / p->delta) - (p->lambda - 0.5) * log(p->alpha) -
         log(2 * M_PI) / 2 - log_k + zeta;
}

void gh_log_likelihood(likelihood *out, const gh_parameters *p, const double *x,
                       size_t count, bool free_lambda) {
  const double order = p->lambda - 0.5;
  gh_density density;
  bessel_curve sides[2];
  gh_density_init(&density, p);
  for (int side = 0; free_lambda && side < 2; side++)
    bessel_curve_init(sides + side, order + (2 * side - 1) * lambda_step);
  gh_parameters shared;
  *out = (likelihood){.value = (double)count * log_constant(p, &shared)};
  for (size_t first = 0; first < count; first += BLOCK_DRAWS) {
    const int size = (int)fmin(BLOCK_DRAWS, (double)(count - first));
    double scores[GH_PARAMETERS * BLOCK_STRIDE];
    BLOCK_ROW(deviation) = {0};
    BLOCK_ROW(value);
    gh_rows at;
    for (int i = 0; i < size; i++)
      deviation[i] = x[first + i] - p->mu;
    log_kernels(&density, value, &at, deviation, size);
    out->value += row_sum(value, size);
    for (int i = 0; i < size; i++) {
      const double q = at.q[i], by_q = (order + at.slope[i] - p->alpha * q) /
                                       (q * q); /* over q */
      scores[i] = free_lambda ? shared.lambda + at.log_q[i] : 0;
      ROW(scores, 1)[i] = shared.alpha + at.slope[i] * (1 / p->alpha) - q;
      ROW(scores, 2)[i] = shared.beta + deviation[i];
      ROW(scores, 3)[i] = shared.delta + by_q * p->delta;
      ROW(scores, 4)[i] = -by_q * deviation[i] - p->beta;
    }
    for (int side = 0; free_lambda && side < 2; side++) {
      bessel_curve_row(sides + side, value, at.slope, at.log_argument, size);
      vector_add(scores, (side - 0.5) / lambda_step, value, size);
    }
    likelihood_add_rows(out, scores, GH_PARAMETERS, size);
  }
}

void nig_in_coordinates(likelihood *out, const double *theta,
                        const void *data) {
  const sample *x = data;
  const double upper = exp(theta[0]), lower = exp(theta[1]);
  const gh_parameters p = {-0.5, (upper + lower) / 2, (lower - upper) / 2,
                           exp(theta[2]), theta[3]};
  const double chain[NIG_COORDINATES][LIKELIHOOD_PARAMETERS] = {
      {0, upper / 2, -upper / 2},
      {0, lower / 2, lower / 2},
      {0, 0, 0, p.delta},
      {0, 0, 0, 0, 1}};
  likelihood natural;
  gh_log_likelihood(&natural, &p, x->values, (size_t)x->count, false);
  likelihood_restate(out, &natural, chain[0], NIG_COORDINATES, GH_PARAMETERS);
}
