/* The weighted EM algorithm, with shrinkage towards the model.
 *
 * A component departs from the standard normal only where the sample shows a
 * difference that is larger than its noise. That keeps the fit sound in a
 * thousand dimensions. It also keeps the weight a function of few coordinates,
 * which suits Sobol points. */

#include "sampling/general/weighted_em.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "sampling/common/ray.h"

/* Shares are proportional to this power of the components' masses. A power
 * below 1 favours the small ones, which are fitted worse. Below the least
 * share, the next round would not draw enough points from a component to refit
 * it. */
static const double share_power = 0.75, least_fitted_share = 0.015;
/* With a smaller effective sample size a fit is mostly noise, so a component
 * stays where the local search put it. In many dimensions it may never get this
 * many points, and so is refitted anyway once it has been sampled. */
static const double points_to_move = 12;
/* Once probes have placed the jumps, only a few numbers are left to fit. */
static const double points_if_probed = 4;
/* Student's scale over the standard deviation. A ratio of 0.9 minimises the
 * second moment for a normal target, and a smaller one for the exponential
 * target across a boundary. */
static const double student_scale = 0.85;
/* An axis becomes Student's only if |log variance| exceeds this. Nearer to a
 * variance of 1, the heavy tails cost more than the better scale gains. */
static const double least_log_variance = 0.35;
/* A normal density with under half its target's variance gives weights of
 * infinite variance. */
static const double least_rest_variance = 0.5;
/* A departure from the model must exceed this many standard errors. With fewer,
 * noise is fitted, and with more, real departures are ignored. */
static const double significance = 3;

double em_begin(weighted_sample *sample, const proposal *density,
                double *scratch) {
  double moment = 0;
  EACH_BLOCK (sample, rows, size) {
    double *norm = ROW(rows, AT_NORM);
    const double *z = NORMALS_OF(sample, rows);
    rows_square_norm(norm, z, sample->dim, size);
    jump_density(ROW(rows, AT_JUMP), &density->jump, z, scratch, size);
    t_component_density(ROW(rows, AT_WIDE), &density->wide, z, norm,
                        sample->dim, size);
    for (int i = 0; i < size; i++)
      moment += moment_term(rows + i, 1);
  }
  return moment;
}

double em_expect(weighted_sample *sample, const proposal *density) {
  double moment = 0;
  EACH_BLOCK (sample, rows, size) {
    double *total = ROW(rows, AT_TOTAL);
    row_affine(total, density->jump.share, ROW(rows, AT_JUMP),
               density->nominal.rest.share, size);
    row_add(total, density->wide.rest.share, ROW(rows, AT_WIDE), size);
    row_copy(ROW(rows, AT_DEFENSIVE), total, size);
    for (int k = 0; k < density->fitted; k++) {
      const t_component *part = density->components + k;
      double *row = ROW(rows, AT_FITTED + k);
      t_component_density(row, part, NORMALS_OF(sample, rows),
                          ROW(rows, AT_NORM), sample->dim, size);
      row_add(total, part->rest.share, row, size);
    }
    for (int i = 0; i < size; i++)
      moment += moment_term(rows + i, total[i]);
  }
  return moment;
}

/* Each point's mass times the responsibility of the density in row `at`. A
 * negative `at` stands for the nominal density, which is 1. */
static void responsibility(double *out, const double *rows, int at,
                           double share, int count) {
  row_invert(out, ROW(rows, AT_TOTAL), count);
  if (at >= 0)
    row_multiply(out, out, ROW(rows, at), count);
  row_multiply(out, out, ROW(rows, AT_MASS), count);
  row_affine(out, share, out, 0, count);
}

static double mass_of(const weighted_sample *sample, int at, double share) {
  double mass = 0;
  EACH_BLOCK (sample, rows, size) {
    BLOCK_ROW(row);
    responsibility(row, rows, at, share, size);
    mass += row_sum(row, size);
  }
  return mass;
}

/* The weighted moments of the points that fall to one component. */
typedef struct cluster {
  double mass, points; /* the latter is Kish's effective sample size */
  double *mean;
  double along, norm; /* mean squares on the first axis, and of the length */
  double scatter[LOW_DIMENSION * LOW_DIMENSION];
} cluster;

static void gather(cluster *out, const t_component *self,
                   const weighted_sample *sample, int k) {
  const int dim = sample->dim, full = dim <= LOW_DIMENSION ? dim : 0;
  double squares = 0;
  EACH_BLOCK (sample, rows, size) {
    const double *z = NORMALS_OF(sample, rows);
    BLOCK_ROW(weight);
    BLOCK_ROW(row);
    responsibility(weight, rows, AT_FITTED + k, self->rest.share / out->mass,
                   size);
    squares += row_dot(weight, weight, size);
    rows_project(row, self->direction, z, dim, size);
    row_multiply(row, row, row, size);
    out->along += row_dot(weight, row, size);
    out->norm += row_dot(weight, ROW(rows, AT_NORM), size);
    for (int j = 0; j < dim; j++) {
      out->mean[j] += row_dot(weight, ROW(z, j), size);
      if (j < full)
        row_multiply(row, weight, ROW(z, j), size);
      for (int i = 0; j < full && i <= j; i++)
        out->scatter[j * dim + i] += row_dot(row, ROW(z, i), size);
    }
  }
  out->points = 1 / squares;
  for (int j = 0; j < full; j++)
    for (int i = 0; i <= j; i++)
      out->scatter[i * dim + j] = out->scatter[j * dim + i] -=
          out->mean[i] * out->mean[j];
}

/* Shrinks a variance towards 1, by half when there are only a handful of
 * points. */
static double shrunk(double variance, double points) {
  const double handful = 5;
  return variance + (1 - variance) / (1 + pow(points / handful, 2));
}

/* Completes the first axis to a basis of principal axes, in order of |log
 * variance|. Those that differ significantly from the model become Student
 * axes. Returns the sum of their variances. */
static double add_axes(t_component *self, double *basis, cluster *seen,
                       int dim) {
  double *scatter = seen->scatter, image[LOW_DIMENSION], values[LOW_DIMENSION],
         vectors[LOW_DIMENSION * LOW_DIMENSION], explained = 0;
  const double *u = self->direction;
  /* Projects the first axis out, and leaves it the eigenvalue -1. */
  cblas_dgemv(CblasRowMajor, CblasNoTrans, dim, dim, 1, scatter, dim, u, 1, 0,
              image, 1);
  const double on_axis = cblas_ddot(dim, u, 1, image, 1) - 1;
  for (int i = 0; i < dim * dim; i++)
    scatter[i] += on_axis * u[i / dim] * u[i % dim] -
                  u[i / dim] * image[i % dim] - image[i / dim] * u[i % dim];
  gsl_eigen_symmv_workspace *space = gsl_eigen_symmv_alloc((size_t)dim);
  if (space == NULL)
    return 0;
  gsl_matrix_view in = gsl_matrix_view_array(scatter, dim, dim),
                  out = gsl_matrix_view_array(vectors, dim, dim);
  gsl_vector_view diagonal = gsl_vector_view_array(values, dim);
  gsl_eigen_symmv(&in.matrix, &diagonal.vector, &out.matrix, space);
  gsl_eigen_symmv_free(space);
  for (int j = 0; j < dim; j++)
    image[j] = values[j] < -0.5
                   ? -1
                   : fabs(log(shrunk(fmax(values[j], 0), seen->points)));
  /* The eigenvalues of pure noise spread by about sqrt(dim / points), by the
   * Marchenko-Pastur law. */
  const double noise = significance * sqrt(dim / seen->points);
  /* In a corner of the loss region every variance is small. Their mean shows
   * that with far fewer points than any one of them does. */
  const double common =
      (gsl_stats_mean(values, 1, (size_t)dim) * dim + 1) / (dim - 1);
  const bool cornered =
      common < least_rest_variance && -log(common) > noise / (dim - 1);
  memcpy(basis, u, dim * sizeof(double));
  for (int k = 1; k < dim; k++) {
    const size_t j = gsl_stats_max_index(image, 1, (size_t)dim);
    cblas_dcopy(dim, vectors + j, dim, basis + (size_t)k * dim, 1);
    const double variance = cornered && fabs(log(values[j] / common)) < noise
                                ? common
                                : fmax(values[j], 0);
    if (k < MOST_AXES &&
        (cornered || image[j] > fmax(least_log_variance, noise))) {
      self->centre[k] = cblas_ddot(dim, vectors + j, dim, seen->mean, 1);
      self->scale[k] = student_scale * sqrt(shrunk(variance, seen->points));
      self->axes++;
      explained += values[j];
    }
    image[j] = -1;
  }
  for (int i = 0; i < dim * dim; i++)
    basis[dim * dim + i] = basis[i % dim * dim + i / dim];
  self->basis = basis;
  return explained;
}

double em_refit(t_component *self, arena *memory, const weighted_sample *sample,
                int k) {
  const int dim = sample->dim;
  const bool full = dim > 1 && dim <= LOW_DIMENSION;
  cluster seen = {.mass = mass_of(sample, AT_FITTED + k, self->rest.share)};
  seen.mean = ARENA_NEW(memory, double, dim + 2 * full * dim * dim);
  if (seen.mean == NULL || !(seen.mass > 0))
    return seen.mass;
  gather(&seen, self, sample, k);
  const double needed = self->sampled && !full ? 0 : points_to_move;
  if (!(seen.points > needed && isfinite(seen.norm)))
    return seen.mass;
  const double total = seen.norm - cblas_ddot(dim, seen.mean, 1, seen.mean, 1);
  self->axes = 1;
  self->basis = NULL;
  self->centre[0] = cblas_ddot(dim, self->direction, 1, seen.mean, 1);
  double explained = fmax(seen.along - pow(self->centre[0], 2), 0);
  self->scale[0] = student_scale * sqrt(shrunk(explained, seen.points));
  if (full)
    explained += add_axes(self, seen.mean + dim, &seen, dim);
  for (size_t a = 0; a < (size_t)self->axes; a++)
    cblas_daxpy(dim, -self->centre[a], axes_of(self) + a * dim, 1, seen.mean,
                1);
  /* Across the Student axes, the mean is shrunk by the James-Stein rule, and
   * all directions share one variance. */
  const double rest = dim - self->axes, shift = ray_normalise(seen.mean, dim);
  const double noise = (rest + significance * sqrt(2 * rest)) / seen.points;
  self->rest.direction = seen.mean;
  self->rest.shift =
      rest > 0 && shift * shift > noise ? shift - noise / shift : 0;
  const double variance =
      (total - explained + shift * shift - pow(self->rest.shift, 2)) / rest;
  if (rest > 0 &&
      fabs(variance - 1) > significance * sqrt(2 / (rest * seen.points)))
    self->rest.normal_scale = sqrt(fmax(variance, least_rest_variance));
  else if (seen.points > points_to_move)
    self->rest.normal_scale = 1;
  return seen.mass;
}

void em_maximise(proposal *density, arena *memory,
                 const weighted_sample *sample, bool jumps_compete) {
  double shares[MOST_FITTED], fitted = 0, total = 0;
  for (int k = 0; k < density->fitted; k++) {
    const double mass = em_refit(density->components + k, memory, sample, k);
    fitted += mass;
    total += shares[k] = pow(mass, share_power);
  }
  for (int k = 0; k < density->fitted; k++)
    density->components[k].rest.share =
        fmax(total > 0 ? fitted * shares[k] / total : 0, least_fitted_share);
  density->jump.share =
      jumps_compete ? mass_of(sample, AT_JUMP, density->jump.share) : 0;
  density->nominal.rest.share =
      mass_of(sample, -1, density->nominal.rest.share);
  density->wide.rest.share = mass_of(sample, AT_WIDE, density->wide.rest.share);
  proposal_set_shares(density, proposal_least_shares);
}

/* The weighted sums over the points that fall to the jumps. A point's jump is
 * its coordinate along the term's direction, and has the sign of the term. */
typedef struct jump_sums {
  double mass, squared_mass;
  double sign_mass[2], mixing[2];
  double jump_reach, reach_reach,
      jump_jump; /* for the regression on the reach */
  /* The coordinate along the gradient, and the squared length of the gradient,
   * both without their part along the jump. */
  double gradient, gradient_length;
} jump_sums;

static jump_sums gather_jumps(const jump_mixture *jump,
                              const weighted_sample *sample, double *scratch,
                              double *masses) {
  jump_sums sums = {0};
  EACH_BLOCK (sample, rows, size) {
    const double *z = NORMALS_OF(sample, rows);
    BLOCK_ROW(weight);
    BLOCK_ROW(row);
    BLOCK_ROW(all) = {0};
    responsibility(weight, rows, AT_JUMP, jump->share, size);
    sums.squared_mass += row_dot(weight, weight, size);
    rows_project(row, jump->gradient, ROW(z, jump->first), jump->columns, size);
    sums.gradient += row_dot(weight, row, size);
    jump_density(row, jump, z, scratch, size);
    for (int t = 0; t < jump->terms.count; t++) {
      jump_term(row, jump, t, ROW(scratch, t / 2), z, size);
      row_add(all, 1, row, size);
    }
    row_invert(all, all, size);
    row_multiply(weight, weight, all, size);
    for (int t = 0; t < jump->terms.count; t++) {
      const double *along = ROW(scratch, t / 2), reach = jump->reach[t],
                   cosine = jump->cosine[t / 2];
      jump_term(row, jump, t, along, z, size);
      row_multiply(row, row, weight, size);
      const double mass = row_sum(row, size);
      sums.sign_mass[t % 2] += mass;
      sums.mixing[t % 2] += row_dot(row, z, size);
      row_multiply(row, row, along, size);
      const double sum = row_sum(row, size);
      masses[t] += mass;
      sums.mass += mass;
      sums.jump_reach += (t % 2 == 0 ? 1 : -1) * sum * reach;
      sums.reach_reach += mass * reach * reach;
      sums.jump_jump += row_dot(row, along, size);
      sums.gradient -= cosine * sum;
      sums.gradient_length += mass * (1 - cosine * cosine);
    }
  }
  return sums;
}

/* The terms' probabilities are shrunk towards what their reaches suggest, with
 * a prior weight of one point for each factor. */
void em_fit_jumps(jump_mixture *jump, const weighted_sample *sample,
                  double *scratch, double *spare) {
  double *masses = memset(spare, 0, jump->terms.count * sizeof(double));
  const jump_sums sums = gather_jumps(jump, sample, scratch, masses);
  const double points = sums.mass * sums.mass / sums.squared_mass;
  const double needed =
      jump->least_radius > 0 ? points_if_probed : points_to_move;
  if (!(points > needed && sums.mass > proposal_least_shares[FAMILY_JUMP])) {
    jump->centre = NAN;
    return;
  }
  jump->centre = sums.jump_reach / sums.reach_reach;
  const double variance =
      (sums.jump_jump - jump->centre * sums.jump_reach) / sums.mass;
  jump->scale = student_scale * sqrt(shrunk(fmax(variance, 0), points));
  /* What the probes suggest counts as one point more. */
  const double point = sums.mass / points;
  for (int sign = 0; jump->first > 0 && sign < 2; sign++)
    jump->mixing_shift[sign] =
        (sums.mixing[sign] + point * jump->probed_mixing[sign]) /
        (sums.sign_mass[sign] + point);
  jump->gradient_shift = sums.gradient / (sums.gradient_length + point);
  jumps_weigh(jump, masses, points / (points + jump->count));
}
