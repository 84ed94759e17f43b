#include "numeric/quadratic_program.h"

#include <math.h>
#include <string.h>

#include "numeric/block.h"

enum { MOST_STEPS = 80 };
static const double gap_tolerance = 1e-11, bound_tolerance = 1e-9;
/* An equation is a stiff spring, whose force the steps then correct. The same
 * give keeps the stiffness of a bound that binds finite. */
static const double give = 1e-9;
static const double step_share = 0.995; /* of the way to the boundary */

/* sign * (the bound's value at x) - level = slack, which is 0 in an equation.
 */
typedef struct side {
  int bound;
  bool equation;
  double sign, level;
  double slack, price, residual;
  double slack_step, price_step, aim; /* slack times price is to become `aim` */
} side;

struct quadratic_program {
  const polyhedron *region;
  const covariance *hessian;
  void (*check_in)(void);
  int count;
  side *sides;
  covariance system; /* H, and the stiffness of the bounds */
  matrix root;
  double *gradient, *step, *stiffness;
};

quadratic_program *quadratic_program_new(arena *memory,
                                         const polyhedron *region,
                                         const covariance *hessian) {
  const size_t dim = (size_t)region->dim, bounds = dim + region->rows;
  quadratic_program *self = ARENA_NEW(memory, quadratic_program, 1);
  side *sides = ARENA_NEW(memory, side, 2 * bounds);
  double *numbers = ARENA_NEW(memory, double, 2 * dim + bounds);
  /* Many rows make a factor model dearer than a dense matrix. */
  const bool dense =
      dim <= MOST_DENSE && 2 * (hessian->rank + region->rows) > region->dim;
  const covariance system =
      dense ? (covariance){region->dim,
                           .dense = ARENA_NEW(memory, double, (dim * dim))}
            : covariance_new(memory, hessian, region->rows);
  const matrix root = covariance_new_root(memory, &system);
  if (memory->exhausted)
    return NULL;
  *self = (quadratic_program){
      region,  hessian,       memory->check_in, 0, sides, system, root,
      numbers, numbers + dim, numbers + 2 * dim};
  for (int k = 0; k < (int)bounds; k++) {
    const double lower = region->lower[k], upper = region->upper[k];
    if (isfinite(lower))
      sides[self->count++] = (side){k, lower == upper, 1, .level = lower};
    if (isfinite(upper) && upper != lower)
      sides[self->count++] = (side){k, false, -1, .level = -upper};
  }
  return self;
}

static const double *row_of(const polyhedron *region, int bound) {
  return region->matrix + (size_t)(bound - region->dim) * region->dim;
}

static double value_at(const polyhedron *region, const side *own,
                       const double *x) {
  double total = own->bound < region->dim ? x[own->bound] : 0;
  for (int j = 0; own->bound >= region->dim && j < region->dim; j++)
    total += row_of(region, own->bound)[j] * x[j];
  return own->sign * total;
}

static void add_normal(const polyhedron *region, double *out, const side *own,
                       double factor) {
  if (own->bound < region->dim)
    out[own->bound] += factor * own->sign;
  for (int j = 0; own->bound >= region->dim && j < region->dim; j++)
    out[j] += factor * own->sign * row_of(region, own->bound)[j];
}

static double stiffness_of(const side *own) {
  return 1 / (give + (own->equation ? 0 : own->slack / own->price));
}

static void factorise(quadratic_program *self) {
  const polyhedron *region = self->region;
  const int bounds = region->dim + region->rows;
  memset(self->stiffness, 0, bounds * sizeof(double));
  for (const side *own = self->sides; own < self->sides + self->count; own++)
    self->stiffness[own->bound] += stiffness_of(own);
  covariance_set(&self->system, self->hessian, 1);
  for (int k = 0; k < bounds; k++)
    if (k < region->dim)
      covariance_add_diagonal(&self->system, k, self->stiffness[k]);
    else
      covariance_add_outer(&self->system, row_of(region, k),
                           self->stiffness[k]);
  covariance_factorise(&self->root, &self->system);
}

static double shortfall(const side *own) {
  return (own->equation ? 0 : own->aim / own->price - own->slack) -
         own->residual;
}

/* Newton's step to the aims. Returns how much of it keeps slacks and prices
 * positive. */
static double find_step(const quadratic_program *self) {
  const polyhedron *region = self->region;
  for (int j = 0; j < region->dim; j++)
    self->step[j] = -self->gradient[j];
  for (const side *own = self->sides; own < self->sides + self->count; own++)
    add_normal(region, self->step, own,
               own->price + stiffness_of(own) * shortfall(own));
  matrix_solve(&self->root, self->step);
  matrix_solve_transposed(&self->root, self->step);
  double length = 1 / step_share;
  for (side *own = self->sides; own < self->sides + self->count; own++) {
    own->price_step = stiffness_of(own) *
                      (shortfall(own) - value_at(region, own, self->step));
    if (own->equation)
      continue;
    own->slack_step =
        (own->aim - own->slack * own->price_step) / own->price - own->slack;
    if (own->slack_step < 0)
      length = fmin(length, -own->slack / own->slack_step);
    if (own->price_step < 0)
      length = fmin(length, -own->price / own->price_step);
  }
  return step_share * length;
}

/* The mean of slack times price, after a step of this length. */
static double gap_after(const quadratic_program *self, double length) {
  double total = 0;
  for (const side *own = self->sides; own < self->sides + self->count; own++)
    if (!own->equation)
      total += (own->slack + length * own->slack_step) *
               (own->price + length * own->price_step);
  return total / self->count;
}

/* Sets the gradient and the residuals, and returns the largest of those. */
static double measure(const quadratic_program *self, const double *x,
                      const double *linear) {
  covariance_multiply(self->hessian, self->gradient, x);
  for (int j = 0; j < self->region->dim; j++)
    self->gradient[j] += linear[j];
  double largest = 0;
  for (side *own = self->sides; own < self->sides + self->count; own++) {
    own->residual = value_at(self->region, own, x) - own->level - own->slack;
    own->aim = own->slack_step = own->price_step = 0;
    largest =
        isnan(own->residual) ? INFINITY : fmax(largest, fabs(own->residual));
  }
  return largest;
}

bool quadratic_program_solve(quadratic_program *self, double *x,
                             const double *linear) {
  const polyhedron *region = self->region;
  side *const end = self->sides + self->count;
  for (side *own = self->sides; own < end; own++) {
    own->slack =
        own->equation ? 0 : fmax(value_at(region, own, x) - own->level, 0.1);
    own->price = own->equation ? 0 : 0.1 / own->slack;
  }
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    const double off = measure(self, x, linear), gap = gap_after(self, 0);
    if (steps > 1 && off < bound_tolerance && gap < gap_tolerance)
      break;
    self->check_in();
    factorise(self);
    const double aim =
        gap * pow(gap_after(self, find_step(self)) / (gap + TINY), 3);
    for (side *own = self->sides; own < end; own++)
      own->aim =
          fmax(aim, gap_tolerance / 10) - own->slack_step * own->price_step;
    const double length = find_step(self);
    for (int j = 0; j < region->dim; j++)
      x[j] += length * self->step[j];
    for (side *own = self->sides; own < end; own++) {
      own->slack += length * own->slack_step;
      own->price += length * own->price_step;
    }
  }
  return measure(self, x, linear) < 10 * bound_tolerance;
}

double quadratic_program_price(const quadratic_program *self, int bound) {
  double total = 0;
  for (const side *own = self->sides; own < self->sides + self->count; own++)
    if (own->bound == bound && (own->equation || own->price > own->slack))
      total += own->sign * own->price;
  return total;
}
