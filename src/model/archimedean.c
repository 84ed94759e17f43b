#include "model/archimedean.h"

#include "numeric/logs.h"
#include "numeric/root.h"

/* The search for log x: wide, as x spans thousands of orders of magnitude. */
static const double root_step = 0.5, root_range = 1e4, root_tolerance = 1e-10;

status archimedean_log_likelihood(double *out, arena *memory,
                                  const generator *psi,
                                  const ranked_data *data) {
  double *variates = ARENA_NEW(memory, double, data->distinct);
  double *slopes = ARENA_NEW(memory, double, data->distinct);
  TRY(arena_status(memory));
  for (int k = 0; k < data->distinct; k++) {
    variates[k] = generator_variate(psi, data->logits[k]);
    slopes[k] = generator_log_derivative(psi, 1, variates[k]);
  }
  const int *position = data->position;
  *out = 0;
  for (int i = 0; i < data->rows; i++, position += data->columns) {
    double largest = -INFINITY, sum = 0;
    for (int j = 0; j < data->columns; j++)
      largest = fmax(largest, variates[position[j]]);
    for (int j = 0; j < data->columns; j++) {
      sum += exp(variates[position[j]] - largest);
      *out -= slopes[position[j]];
    }
    *out += generator_log_derivative(psi, data->columns, largest + log(sum));
  }
  return STATUS_OK;
}

typedef struct conditional {
  const generator *psi;
  int order;
  double log_sum, goal;
} conditional;

static double past_quantile(void *data, double log_x) {
  const conditional *given = data;
  return given->goal - generator_log_derivative(given->psi, given->order,
                                                log_add(given->log_sum, log_x));
}

void archimedean_invert(const generator *psi, double *uniforms, int dim,
                        int count) {
  for (int i = 0; i < count; i++) {
    double *u = uniforms + i;
    *u = generator_variate(psi, log(*u) - log1p(-*u));
    conditional given = {.psi = psi, .log_sum = *u};
    for (given.order = 1; given.order < dim; given.order++) {
      u = ROW(u, 1);
      given.goal =
          log(*u) + generator_log_derivative(psi, given.order, given.log_sum);
      const double start = given.log_sum + log(-log(*u) / given.order);
      *u = root_find(past_quantile, &given, start, root_step,
                     (span){start - root_range, start + root_range},
                     root_tolerance);
      given.log_sum = log_add(given.log_sum, *u);
    }
  }
}

typedef struct radius_shape {
  const generator *psi;
  int dim, sign, given;
  double log_given_sum;
} radius_shape;

/* R has the density r^(dim - 1) |psi^(dim)(r)| / (dim - 1)!. Given other x,
 * their number adds to the order, and their sum to r. */
static double radius_log_density(void *data, double y) {
  const radius_shape *shape = data;
  const double log_r = shape->sign * y + log(shape->dim);
  return shape->dim * log_r +
         generator_log_derivative(
             shape->psi, shape->dim + shape->given,
             shape->given > 0 ? log_add(log_r, shape->log_given_sum) : log_r);
}

bool archimedean_has_radius(const generator *psi, int dim) {
  /* The other families' derivatives take too long past this dimension. */
  enum { MOST_BY_POLYNOMIAL = 200 };
  return psi->family == GENERATOR_GUMBEL || psi->family == GENERATOR_CLAYTON ||
         dim <= MOST_BY_POLYNOMIAL;
}

status archimedean_radius(margin *out, arena *memory, const generator *psi,
                          int dim, int sign) {
  radius_shape shape = {psi, dim, sign, 0, 0};
  const law_density density = {radius_log_density, &shape,
                               sign * generator_variate(psi, 0),
                               .width = 1 / sqrt(dim)};
  *out = (margin){.scale = 1, .stretch = STRETCH_NONE};
  return law_build(&out->core, memory, &density, MARGIN_SPARE_DEPTH);
}

/* The mode lies near the given sum, or else where it does without one. */
static double given_mode(radius_shape *shape) {
  enum { SCAN = 120 };
  const double centres[] = {shape->log_given_sum,
                            generator_variate(shape->psi, 0)};
  double best = centres[0], highest = -INFINITY;
  for (int k = 0; k < 2; k++)
    for (int step = -SCAN; step <= SCAN; step++) {
      const double y = centres[k] + step / 4.0,
                   height = radius_log_density(shape, y);
      best = height > highest ? y : best;
      highest = fmax(highest, height);
    }
  return best;
}

status archimedean_given_radius(table *out, arena *memory, const generator *psi,
                                int dim, int given, double log_given_sum) {
  radius_shape shape = {psi, dim, 1, given, log_given_sum};
  const law_density density = {radius_log_density, &shape, given_mode(&shape),
                               .width = 1 / sqrt(dim)};
  margin radius = {.location = log(dim), .scale = 1, .stretch = STRETCH_NONE};
  TRY(law_build(&radius.core, memory, &density, MARGIN_SPARE_DEPTH));
  return margin_score_table(out, memory, &radius, NULL, 0);
}
