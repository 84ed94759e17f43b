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

double gh_log_kernel(gh_density *density, double deviation) {
  const gh_parameters *p = &density->parameters;
  const double q = sqrt(p->delta * p->delta + deviation * deviation);
  const double log_q = log(q);
  return (p->lambda - 0.5) * log_q + exponent(p, deviation, q) +
         bessel_curve_at(&density->bessel, density->log_alpha + log_q, NULL);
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
  const double order = p->lambda - 0.5, log_alpha = log(p->alpha);
  bessel_curve bessel, above, below;
  bessel_curve_init(&bessel, order);
  if (free_lambda) {
    bessel_curve_init(&above, order + lambda_step);
    bessel_curve_init(&below, order - lambda_step);
  }
  gh_parameters shared;
  const double constant = log_constant(p, &shared);
  likelihood sum = {0};
  for (size_t i = 0; i < count; i++) {
    const double deviation = x[i] - p->mu;
    const double q2 = p->delta * p->delta + deviation * deviation;
    const double q = sqrt(q2), log_q = log(q), at = log_alpha + log_q;
    double slope;
    const double value = constant + order * log_q + exponent(p, deviation, q) +
                         bessel_curve_at(&bessel, at, &slope);
    const double by_q = (order + slope - p->alpha * q) / q2; /* over q */
    double by_lambda = 0;
    if (free_lambda) {
      const double rise =
          bessel_curve_at(&above, at, NULL) - bessel_curve_at(&below, at, NULL);
      by_lambda = shared.lambda + log_q + rise / (2 * lambda_step);
    }
    const double score[] = {
        by_lambda, shared.alpha + slope / p->alpha - q, shared.beta + deviation,
        shared.delta + by_q * p->delta, -by_q * deviation - p->beta};
    likelihood_add(&sum, value, score, GH_PARAMETERS);
  }
  *out = sum;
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
