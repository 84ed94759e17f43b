#include "sampling/radial/rays.h"

#include "model/copula_model.h"
#include "numeric/logs.h"
#include "sampling/common/ray.h"

/* Steps of Muller's method that evaluate the loss. With fewer the corrections
 * add variance, and each costs a sixth of a draw. */
enum { MULLER_STEPS = 2 };
/* A step changes the radius by at most this factor, as a parabola says little
 * of a loss further off. */
static const double longest_step = 2.5;
enum { POWER_STEPS = 8 }; /* for the axis, which need not be exact */

typedef struct radius_law {
  int dim;
  double df;
} radius_law;

/* The squared radius over the dimension is exp(2 y), and has the F distribution
 * or, for infinite df, is a mean of squared normals. */
static double log_radius_density(void *data, double y) {
  const radius_law *radius = data;
  return radius->dim * y -
         (isinf(radius->df)
              ? radius->dim * exp(2 * y) / 2
              : (radius->dim + radius->df) / 2 *
                    softplus(2 * y + log(radius->dim / radius->df)));
}

/* Sobol points are most even in their first coordinate, and a projected normal
 * has no correlations. Both call for the principal axis to come first. */
static void find_axis(double *principal, const matrix *root) {
  const int dim = root->rows;
  for (int j = 0; j < dim; j++)
    principal[j] = j == 0;
  for (int step = 0; step < POWER_STEPS; step++) {
    matrix_multiply(root, principal);
    matrix_multiply_transposed(root, principal);
    ray_normalise(principal, dim);
  }
}

int rays_scratch_rows(const sampler_request *request) {
  return request->model->factors + request->loss->scratch_rows +
         (request->splits ? request->loss->assets : 0);
}

status radial_space_init(radial_space *out, arena *memory,
                         const sampler_request *request) {
  const risk_model *model = request->model;
  const copula *joint = model->linear ? NULL : &model->elliptical->joint;
  radius_law radius = {joint ? joint->dim : model->normals,
                       joint ? joint->df : INFINITY};
  *out = (radial_space){request, radius.dim, .usual = sqrt(radius.dim)};
  margin y = {.scale = 1, .stretch = STRETCH_NONE};
  TRY(law_build(
      &y.core, memory,
      &(law_density){log_radius_density, &radius, 0,
                     .width = sqrt(0.5 / radius.dim + 0.5 / radius.df)},
      MARGIN_SPARE_DEPTH));
  TRY(line_law_build(&out->law, memory, &y));
  const rays still = {out, 1, rows_new(memory, model->factors),
                      .scratch = rows_new(memory, rays_scratch_rows(request))};
  if (joint != NULL && !joint->independent)
    out->axis = ARENA_NEW(memory, double, radius.dim);
  TRY(arena_status(memory));
  if (joint != NULL && out->axis != NULL)
    find_axis(out->axis, &joint->factor);
  BLOCK_ROW(zero) = {0};
  rays_losses(&still, zero, zero);
  out->origin = zero[0];
  return STATUS_OK;
}

void rays_point(const rays *bundle, double *units) {
  const radial_space *space = bundle->space;
  const risk_model *model = space->request->model;
  if (space->axis != NULL)
    rows_turn(units, space->axis, space->dim, bundle->count);
  if (model->linear != NULL)
    rows_transform(bundle->variates, model->linear, units, bundle->count);
  else
    copula_correlate(&model->elliptical->joint, bundle->variates, units,
                     bundle->count);
}

static double *part_rows(const rays *bundle) {
  const sampler_request *request = bundle->space->request;
  return ROW(bundle->scratch,
             request->model->factors + request->loss->scratch_rows);
}

/* With a `split`, it leaves the parts in part_rows(). */
static void evaluate(const rays *bundle, double *losses, const double *radius,
                     const partition *split) {
  const sampler_request *request = bundle->space->request;
  const risk_model *model = request->model;
  block at = {
      .count = bundle->count, .split = split, .parts = part_rows(bundle)};
  at.outputs = losses;
  for (int j = 0; j < model->factors; j++) {
    double *x = ROW(bundle->scratch, j);
    row_multiply(x, ROW(bundle->variates, j), radius, at.count);
    if (model->linear == NULL)
      copula_model_factor(model->elliptical, x, j, x, at.count);
  }
  for (int k = 0; split != NULL && k < split->parts; k++)
    row_fill(ROW(at.parts, k), 0, at.count);
  request->loss->type->evaluate(request->loss, &at, bundle->scratch);
}

void rays_losses(const rays *bundle, double *losses, const double *radius) {
  evaluate(bundle, losses, radius, NULL);
}

/* The last three radii on each ray, the latest last, and the loss less the
 * threshold at each. */
typedef struct iterates {
  double radius[3][BLOCK_DRAWS], gap[3][BLOCK_DRAWS];
  /* A bracket. The gap has the origin's sign at its inner end, and the other at
   * its outer end, which is 0 until there is one. */
  double end[2][BLOCK_DRAWS], end_gap[2][BLOCK_DRAWS];
} iterates;

/* Muller's step to the nearer root of the parabola through them. It gives the
 * slope there, which is 0 if there is no root within reach. */
static void muller_step(const iterates *last, double *next, double *slope,
                        int count) {
  const double *r0 = last->radius[0], *r1 = last->radius[1],
               *r2 = last->radius[2];
  for (int i = 0; i < count; i++) {
    const double gap = last->gap[2][i],
                 chord = (gap - last->gap[1][i]) / (r2[i] - r1[i]),
                 before = (last->gap[1][i] - last->gap[0][i]) / (r1[i] - r0[i]),
                 bend = (chord - before) / (r2[i] - r0[i]),
                 rise = chord + bend * (r2[i] - r1[i]),
                 square = rise * rise - 4 * bend * gap,
                 steep = copysign(sqrt(square > 0 ? square : 0), rise),
                 root = r2[i] - 2 * gap / (rise + steep);
    next[i] = root > r2[i] / longest_step
                  ? root < r2[i] * longest_step ? root : r2[i] * longest_step
                  : r2[i] / longest_step;
    slope[i] = next[i] == root && square > 0 ? steep : 0;
  }
}

/* Narrows the brackets by the latest iterates. */
static void update_brackets(iterates *last, double at_origin, int count) {
  for (int i = 0; i < count; i++) {
    const double r = last->radius[2][i], gap = last->gap[2][i];
    const bool outer = (gap > 0) != (at_origin > 0),
               within = last->end[1][i] == 0 || r < last->end[1][i];
    if (within && outer && r < last->end[0][i]) {
      last->end[0][i] = 0;
      last->end_gap[0][i] = at_origin;
    }
    if (within && (outer || r > last->end[0][i])) {
      last->end[outer][i] = r;
      last->end_gap[outer][i] = gap;
    }
  }
}

/* A step that leaves its bracket gives way to the rule of false position.
 * Without a bracket, a root counts only if it leads away from the sign at the
 * origin. */
static void keep_in_brackets(const iterates *last, double *next, double *slope,
                             int count) {
  for (int i = 0; i < count; i++) {
    const double inner = last->end[0][i], outer = last->end[1][i],
                 rise = last->end_gap[1][i] - last->end_gap[0][i];
    if (outer == 0 && slope[i] * last->end_gap[0][i] > 0)
      slope[i] = 0;
    if (outer > 0 &&
        !(slope[i] * rise > 0 && next[i] >= inner && next[i] <= outer)) {
      slope[i] = rise / (outer - inner);
      next[i] = inner + (outer - inner) *
                            clamp(-last->end_gap[0][i] / rise, 0.05, 0.95);
    }
  }
}

static void find_roots(const rays *bundle, double threshold, double guess,
                       double *root, double *slope, double *gap) {
  const int count = bundle->count;
  const double at_origin = bundle->space->origin - threshold;
  iterates last = {0};
  row_fill(last.gap[2], at_origin, count);
  row_fill(last.end_gap[0], at_origin, count);
  row_fill(root, guess, count);
  for (int step = 0; step < 2 + MULLER_STEPS; step++) {
    rays_losses(bundle, gap, root);
    row_affine(gap, 1, gap, -threshold, count);
    for (int k = 0; k < 3; k++) {
      row_copy(last.radius[k], k < 2 ? last.radius[k + 1] : root, count);
      row_copy(last.gap[k], k < 2 ? last.gap[k + 1] : gap, count);
    }
    /* The second point goes towards the threshold, as seen from the origin. */
    for (int i = 0; step == 0 && i < count; i++)
      root[i] *= gap[i] * at_origin > 0 ? 1.25 : 0.8;
    update_brackets(&last, at_origin, count);
    if (step > 0) {
      muller_step(&last, root, slope, count);
      keep_in_brackets(&last, root, slope, count);
    }
    /* Iterates that have converged must stay apart for the next parabola. */
    for (int i = 0; step <= MULLER_STEPS && i < count; i++)
      if (fabs(root[i] - last.radius[2][i]) < 1e-7 * root[i])
        root[i] = last.radius[2][i] * (1 + 2e-7 * (1 + step));
  }
}

/* The loss at the radius that has this probability beyond it on each `side`. */
static void evaluate_at_tail(const rays *bundle, double *losses,
                             const double *tail, const double *side,
                             const partition *split) {
  const int count = bundle->count;
  BLOCK_ROW(radius);
  for (int i = 0; i < block_padded(count); i++)
    radius[i] = clamp((1 - tail[i]) / (tail[i] + TINY), TINY, 1 / TINY);
  row_log(radius, radius, count);
  row_multiply(radius, radius, side, count);
  table_row(radius, &bundle->space->law.quantile, radius, count);
  row_exp(radius, radius, count);
  row_affine(radius, bundle->space->usual, radius, 0, count);
  evaluate(bundle, losses, radius, split);
}

/* A root is not exact, so the parts there share what its loss lacks of the
 * threshold, and then add up. They share by size, and cash stays at zero. */
static void share_shortfall(const rays *bundle, const double *losses,
                            double threshold, int parts) {
  BLOCK_ROW(size) = {0};
  for (int k = 0; k < parts; k++)
    for (int i = 0; i < bundle->count; i++)
      size[i] += fabs(ROW(part_rows(bundle), k)[i]);
  for (int k = 0; k < parts; k++) {
    double *part = ROW(part_rows(bundle), k);
    for (int i = 0; i < bundle->count; i++)
      part[i] += (threshold - losses[i]) *
                 (size[i] > 0 ? fabs(part[i]) / size[i] : 1.0 / parts);
  }
}

static void add_parts(const rays *bundle, double *out, const double *mass,
                      const partition *split) {
  for (int k = 0; split != NULL && k < split->parts; k++)
    row_add_product(ROW(out, k), ROW(part_rows(bundle), k), mass,
                    bundle->count);
}

/* Sets the probability on the `side` of the root where the loss is larger, and
 * the loss's density. A ray without a root is in the tail all along, or not at
 * all. */
static void tail_of_roots(const rays *bundle, double *tail, double *density,
                          double *side, const double *root, const double *slope,
                          const double *gap) {
  const int count = bundle->count;
  BLOCK_ROW(logit);
  row_affine(logit, 1 / bundle->space->usual, root, 0, count);
  row_log(logit, logit, count);
  table_row_slope(logit, density, &bundle->space->law.logit, logit, count);
  for (int i = 0; i < count; i++)
    logit[i] *= side[i] = slope[i] < 0 ? -1 : 1;
  row_fill(tail, 1, count);
  row_add_exp(tail, 1, logit, 0, count);
  row_invert(tail, tail, count);
  for (int i = 0; i < count; i++) {
    tail[i] = slope[i] == 0 ? gap[i] > 0 : tail[i];
    density[i] = slope[i] == 0 ? 0
                               : density[i] * tail[i] * (1 - tail[i]) /
                                     fabs(root[i] * slope[i]);
  }
}

double rays_respond(const rays *bundle, double threshold, double guess,
                    const double *uniforms, double *responses, double *root,
                    block *draws) {
  const int count = bundle->count;
  const partition *split = draws->split;
  double *probability = ROW(responses, TAIL_PROBABILITY),
         *density = ROW(responses, TAIL_DENSITY), corrected = 0;
  double *in_tail = split == NULL ? NULL : ROW(draws->parts, split->parts);
  BLOCK_ROW(slope);
  BLOCK_ROW(losses);
  BLOCK_ROW(tail);
  BLOCK_ROW(side) = {0};
  BLOCK_ROW(
      at_root); /* the weight that the root's own loss keeps in the tail */
  find_roots(bundle, threshold, guess, root, slope, losses);
  tail_of_roots(bundle, tail, density, side, root, slope, losses);
  row_multiply(density, density, bundle->weight, count);
  row_multiply(probability, tail, bundle->weight, count);
  row_copy(at_root, probability, count);
  row_fill(ROW(responses, TAIL_EXCESS), 0, count);
  row_fill(ROW(responses, TAIL_SQUARE), 0, count);
  /* The cubes crowd the first point far into the tail, which keeps the variance
   * of the excess finite, and the second against the root, where its errors
   * are. */
  for (int outside = 0; outside < 2; outside++) {
    BLOCK_ROW(beyond) = {0};
    BLOCK_ROW(mass);
    const double *u = ROW(uniforms, outside);
    for (int i = 0; i < count; i++) {
      const double share = (outside ? 1 - tail[i] : tail[i]) * u[i] * u[i];
      beyond[i] = outside * tail[i] + share * u[i];
      mass[i] = 3 * share * bundle->weight[i];
    }
    evaluate_at_tail(bundle, losses, beyond, side, split);
    for (int i = 0; i < count; i++) {
      const double excess = losses[i] - threshold,
                   error = mass[i] * ((excess > 0) - !outside);
      probability[i] += error;
      corrected += fabs(error);
      at_root[i] -= outside ? 0 : mass[i];
      mass[i] *= excess > 0;
      ROW(responses, TAIL_EXCESS)[i] += mass[i] * excess;
      ROW(responses, TAIL_SQUARE)[i] += mass[i] * excess * excess;
    }
    add_parts(bundle, in_tail, mass, split);
  }
  if (split == NULL)
    return corrected;
  evaluate(bundle, losses, root, split);
  share_shortfall(bundle, losses, threshold, split->parts);
  add_parts(bundle, in_tail, at_root, split);
  add_parts(bundle, draws->parts, density, split);
  return corrected;
}
