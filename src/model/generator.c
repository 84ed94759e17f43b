#include "model/generator.h"

#include "numeric/logs.h"

static const double largest_theta = 100;  /* all but comonotone */
static const double negligible_log = -40; /* of a term, against the largest */
/* Nearer independence than this, all families are one Clayton copula to within
 * the tables' accuracy. */
static const double least_dependence = 1e-6, independent_theta = 1e-9;

static double *coefficients_of(const generator *psi, int order) {
  return psi->coefficients + (size_t)(order - 1) * (psi->orders + 2);
}

/* Differentiating keeps some of each power j, and passes some on to j + 1. */
static double kept(const generator *psi, int order, int j) {
  return psi->family == GENERATOR_GUMBEL    ? order - j / psi->theta
         : psi->family == GENERATOR_CLAYTON ? 0
                                            : j;
}

static double passed(const generator *psi, int j) {
  switch (psi->family) {
  case GENERATOR_GUMBEL:
    return 1 / psi->theta;
  case GENERATOR_CLAYTON:
    return 1 + j * psi->theta;
  case GENERATOR_JOE:
    return j - 1 / psi->theta;
  default:
    return j;
  }
}

static void fill_coefficients(const generator *psi) {
  for (size_t i = 0; i < (size_t)psi->orders * (psi->orders + 2); i++)
    psi->coefficients[i] = -INFINITY;
  psi->coefficients[1] = psi->family == GENERATOR_GUMBEL ? -psi->log_theta : 0;
  if (psi->family == GENERATOR_AMH)
    psi->coefficients[2] = 0;
  for (int order = 1; order < psi->orders; order++) {
    const double *from = coefficients_of(psi, order);
    double *to = coefficients_of(psi, order + 1);
    for (int j = 1; j <= order + 1; j++)
      if (from[j] > -INFINITY) {
        to[j] = log_add(to[j], from[j] + log(kept(psi, order, j)));
        to[j + 1] = from[j] + log(passed(psi, j));
      }
  }
}

status generator_build(generator *out, arena *memory, generator_family family,
                       double theta, int orders) {
  const double independent =
      family == GENERATOR_GUMBEL || family == GENERATOR_JOE;
  if (!(theta >= independent && theta <= largest_theta) ||
      (family == GENERATOR_AMH && theta >= 1))
    return STATUS_INVALID;
  if (theta - independent < least_dependence) {
    family = GENERATOR_CLAYTON;
    theta = independent_theta;
  }
  *out = (generator){family, theta, log(theta), .orders = orders};
  out->coefficients = ARENA_NEW(memory, double, (orders + 2) * orders);
  TRY(arena_status(memory));
  out->log_decay =
      family == GENERATOR_AMH ? log(-out->log_theta) : log_flip(out->log_theta);
  fill_coefficients(out);
  return STATUS_OK;
}

/* The logit of exp(-a), from the log of a. */
static double logit_of_depth(double log_a) { return -log_expm1(log_a); }

double generator_logit(const generator *psi, double log_x) {
  const double log_theta = psi->log_theta;
  switch (psi->family) {
  case GENERATOR_GUMBEL:
    return logit_of_depth(log_x / psi->theta);
  case GENERATOR_CLAYTON:
    return logit_of_depth(log_softplus(log_x + log_theta) - log_theta);
  case GENERATOR_JOE:
    return -logit_of_depth(log_flip(log_x) - log_theta);
  case GENERATOR_AMH:
    return log1p(-psi->theta) + logit_of_depth(log_x);
  default:
    return log_flip(log_add(log_x, psi->log_decay)) -
           log_softplus(log_expm1(log_theta) + log_complement(log_x));
  }
}

double generator_variate(const generator *psi, double logit) {
  const double log_theta = psi->log_theta;
  switch (psi->family) {
  case GENERATOR_GUMBEL:
    return psi->theta * log_softplus(-logit);
  case GENERATOR_CLAYTON:
    return log_expm1(log_softplus(-logit) + log_theta) - log_theta;
  case GENERATOR_JOE:
    return log_flip(log_softplus(logit) + log_theta);
  case GENERATOR_AMH:
    return log_softplus(log1p(-psi->theta) - logit);
  default:
    return log_softplus(log_complement(log_theta - softplus(logit)) -
                        log_expm1(log_theta - softplus(-logit)));
  }
}

/* The logs of a derivative's simple factor and of its polynomial's variable. */
static double factorise(const generator *psi, int order, double log_x,
                        double *log_y) {
  switch (psi->family) {
  case GENERATOR_GUMBEL:
    *log_y = log_x / psi->theta;
    return -exp(*log_y) - order * log_x;
  case GENERATOR_CLAYTON:
    *log_y = -softplus(log_x + psi->log_theta);
    return *log_y / psi->theta;
  case GENERATOR_JOE:
    *log_y = -log_expm1(log_x);
    return log_complement(log_x) / psi->theta - psi->log_theta;
  default:
    *log_y = -log_expm1(log_add(log_x, psi->log_decay));
    return (psi->family == GENERATOR_AMH ? log1p(-psi->theta) : 0) -
           psi->log_theta;
  }
}

double generator_log_derivative(const generator *psi, int order, double log_x) {
  const double *coefficient = coefficients_of(psi, order);
  double log_y, largest = -INFINITY, sum = 0;
  const double factor = factorise(psi, order, log_x, &log_y);
  for (int j = 1; j <= order + 1; j++)
    largest = fmax(largest, coefficient[j] + j * log_y);
  for (int j = 1; j <= order + 1; j++) {
    const double term = coefficient[j] + j * log_y - largest;
    sum += term > negligible_log ? exp(term) : 0;
  }
  return factor + largest + log(sum);
}
