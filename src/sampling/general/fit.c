/* The weighted EM algorithm for the general sampler's mixture (Cappe, Douc,
 * Guillin, Marin and Robert 2008).
 *
 * A member departs from the model only where the points say so beyond their
 * noise. That keeps it sound in a thousand dimensions, and keeps the weight a
 * function of few coordinates, which Sobol points reward. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "sampling/general/search.h"

/* The shares that the defensive families keep in the run itself. */
const double fit_least_shares[FAMILIES] = {0, 0.03, 0.03, 0.07};
/* Members' shares go as this power of their mass, as small ones are fitted
 * worse. Each keeps enough for a round to draw some dozens of points from it.
 */
static const double share_power = 0.75, least_member_share = 0.015;
/* With fewer effective points, a member stays where a probe has placed it. In
 * many dimensions it may never have them, and takes what stands out of the
 * noise. */
static const double points_to_move = 12;
/* Student's scale over the standard deviation: the least second moment is at
 * 0.9 for a normal target, and lower for the exponential one across a boundary.
 */
static const double student_scale = 0.85;
/* An axis whose variance is within this log of 1 gains less than its tails
 * cost. */
static const double least_log_variance = 0.35;
/* A normal much narrower than its target gives weights of infinite variance. */
static const double least_rest_variance = 0.5;
/* Noise must be exceeded by this many of its standard deviations. */
static const double significance = 3;

double fit_measure(search *self) {
  const proposal *density = &self->density;
  double moment = 0;
  EACH_BLOCK (self, first, size) {
    double *rows = search_block(self, first), *total = ROW(rows, AT_TOTAL);
    row_affine(total, density->jump.share, ROW(rows, AT_JUMP),
               density->plain.rest.share, size);
    row_add(total, density->wide.rest.share, ROW(rows, AT_WIDE), size);
    for (int k = 0; k < density->fitted; k++) {
      member_density(ROW(rows, AT_MEMBERS + k), density->members + k,
                     NORMALS_OF(self, rows), ROW(rows, AT_NORM), self->dim,
                     size);
      row_add(total, density->members[k].rest.share, ROW(rows, AT_MEMBERS + k),
              size);
    }
    for (int i = 0; i < size; i++)
      moment += ROW(rows, AT_MASS)[i] *
                (ROW(rows, AT_MASS)[i] / (ROW(rows, AT_WEIGHT)[i] * total[i]));
  }
  return moment;
}

/* The mass of each point that falls to a density; 1 if `row` is NULL. */
static void responsibility(double *out, const double *rows, const double *row,
                           double share, int count) {
  row_invert(out, ROW(rows, AT_TOTAL), count);
  if (row != NULL)
    row_multiply(out, out, row, count);
  row_multiply(out, out, ROW(rows, AT_MASS), count);
  row_affine(out, share, out, 0, count);
}

static double mass_of(const search *self, int at, double share) {
  double mass = 0;
  EACH_BLOCK (self, first, size) {
    BLOCK_ROW(own);
    const double *rows = search_block(self, first);
    responsibility(own, rows, at < 0 ? NULL : ROW(rows, at), share, size);
    mass += row_sum(own, size);
  }
  return mass;
}

/* A member's points. */
typedef struct cluster {
  double mass, points; /* the latter is Kish's effective number */
  double *mean;
  double along,
      norm; /* the mean squares of the first coordinate and of the length */
  double scatter[MOST_FRAMED * MOST_FRAMED];
} cluster;

static void gather(cluster *out, const search *self, int k) {
  const member *own = self->density.members + k;
  const int dim = self->dim, framed = dim <= MOST_FRAMED ? dim : 0;
  double squares = 0;
  EACH_BLOCK (self, first, size) {
    const double *rows = search_block(self, first), *z = NORMALS_OF(self, rows);
    BLOCK_ROW(weight);
    BLOCK_ROW(row);
    responsibility(weight, rows, ROW(rows, AT_MEMBERS + k),
                   own->rest.share / out->mass, size);
    squares += row_dot(weight, weight, size);
    rows_project(row, own->direction, z, dim, size);
    row_multiply(row, row, row, size);
    out->along += row_dot(weight, row, size);
    out->norm += row_dot(weight, ROW(rows, AT_NORM), size);
    for (int j = 0; j < dim; j++) {
      out->mean[j] += row_dot(weight, ROW(z, j), size);
      if (j < framed)
        row_multiply(row, weight, ROW(z, j), size);
      for (int i = 0; j < framed && i <= j; i++)
        out->scatter[j * dim + i] += row_dot(row, ROW(z, i), size);
    }
  }
  out->points = 1 / squares;
  for (int j = 0; j < framed; j++)
    for (int i = 0; i <= j; i++)
      out->scatter[i * dim + j] = out->scatter[j * dim + i] -=
          out->mean[i] * out->mean[j];
}

/* A handful of points says nothing of a variance, which then stays the model's.
 */
static double shrunk(double variance, double points) {
  const double handful = 5;
  return variance + (1 - variance) / (1 + pow(points / handful, 2));
}

/* Completes the first axis to the principal axes of the scatter across it, the
 * most telling first. Returns the variance on those that become Student's. */
static double add_axes(member *own, double *frame, cluster *seen, int dim) {
  double *scatter = seen->scatter, image[MOST_FRAMED], values[MOST_FRAMED],
         vectors[MOST_FRAMED * MOST_FRAMED], taken = 0;
  const double *u = own->direction;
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
  /* Marchenko and Pastur's spread of the eigenvalues of noise. */
  const double noise = significance * sqrt(dim / seen->points);
  /* In a corner all are small, which shows long before any one of them does. */
  const double common =
      (gsl_stats_mean(values, 1, (size_t)dim) * dim + 1) / (dim - 1);
  const bool cornered =
      common < least_rest_variance && -log(common) > noise / (dim - 1);
  memcpy(frame, u, dim * sizeof(double));
  for (int k = 1; k < dim; k++) {
    const size_t j = gsl_stats_max_index(image, 1, (size_t)dim);
    cblas_dcopy(dim, vectors + j, dim, frame + (size_t)k * dim, 1);
    const double variance = cornered && fabs(log(values[j] / common)) < noise
                                ? common
                                : fmax(values[j], 0);
    if (k < MOST_AXES &&
        (cornered || image[j] > fmax(least_log_variance, noise))) {
      own->centre[k] = cblas_ddot(dim, vectors + j, dim, seen->mean, 1);
      own->scale[k] = student_scale * sqrt(shrunk(variance, seen->points));
      own->axes++;
      taken += values[j];
    }
    image[j] = -1;
  }
  for (int i = 0; i < dim * dim; i++)
    frame[dim * dim + i] = frame[i % dim * dim + i / dim];
  own->frame = frame;
  return taken;
}

static status refit(search *self, int k, double mass) {
  const int dim = self->dim;
  const bool framed = dim > 1 && dim <= MOST_FRAMED;
  member *own = self->density.members + k;
  cluster seen = {
      .mass = mass,
      .mean = ARENA_NEW(self->memory, double, dim + 2 * framed * dim * dim)};
  if (seen.mean == NULL)
    return STATUS_NO_MEMORY;
  gather(&seen, self, k);
  if (!(seen.points > (own->sampled && !framed ? 0 : points_to_move) &&
        isfinite(seen.norm)))
    return STATUS_OK;
  const double total = seen.norm - cblas_ddot(dim, seen.mean, 1, seen.mean, 1);
  own->axes = 1;
  own->frame = NULL;
  own->centre[0] = cblas_ddot(dim, own->direction, 1, seen.mean, 1);
  double taken = fmax(seen.along - pow(own->centre[0], 2), 0);
  own->scale[0] = student_scale * sqrt(shrunk(taken, seen.points));
  if (framed)
    taken += add_axes(own, seen.mean + dim, &seen, dim);
  for (int a = 0; a < own->axes; a++)
    cblas_daxpy(dim, -own->centre[a],
                a == 0 ? own->direction : own->frame + (size_t)a * dim, 1,
                seen.mean, 1);
  /* Across those axes, the shift is James and Stein's, and the variance is one
   * for all. */
  const double rest = dim - own->axes, shift = ray_normalise(seen.mean, dim);
  const double noise = (rest + significance * sqrt(2 * rest)) / seen.points;
  own->rest.direction = seen.mean;
  own->rest.shift =
      rest > 0 && shift * shift > noise ? shift - noise / shift : 0;
  const double variance =
      (total - taken + shift * shift - pow(own->rest.shift, 2)) / rest;
  if (rest > 0 &&
      fabs(variance - 1) > significance * sqrt(2 / (rest * seen.points)))
    own->rest.normal_scale = sqrt(fmax(variance, least_rest_variance));
  else if (seen.points > points_to_move)
    own->rest.normal_scale = 1;
  return STATUS_OK;
}

status fit_turned(search *self, int k, const member *before) {
  member *own = self->density.members + k;
  const double mass = mass_of(self, AT_MEMBERS + k, own->rest.share);
  if (mass > 0)
    TRY(refit(self, k, mass));
  if (own->rest.direction == before->rest.direction)
    *own = *before;
  return STATUS_OK;
}

void fit_share_out(proposal *density, const double least[FAMILIES]) {
  double sums[FAMILIES] = {0}, above[FAMILIES], free = 1, wanted = 0;
  for (int group = 0; group < density->fitted + FAMILY_WIDE; group++)
    sums[proposal_family(density, group)] += *proposal_share(density, group);
  for (int kind = 0; kind < FAMILIES; kind++) {
    above[kind] = sums[kind] > 0 || kind != FAMILY_FITTED
                      ? fmax(sums[kind] - least[kind], 1e-9)
                      : 0;
    wanted += above[kind];
    free -= least[kind];
  }
  for (int group = 0; group < density->fitted + FAMILY_WIDE; group++) {
    const family kind = proposal_family(density, group);
    double *share = proposal_share(density, group);
    *share = (kind == FAMILY_FITTED ? *share / sums[kind] : 1) *
             (least[kind] + free * above[kind] / wanted);
  }
}

status fit_step(search *self) {
  proposal *density = &self->density;
  double shares[MOST_FITTED], fitted = 0, total = 0;
  for (int k = 0; k < density->fitted; k++) {
    const double mass =
        mass_of(self, AT_MEMBERS + k, density->members[k].rest.share);
    if (mass > 0)
      TRY(refit(self, k, mass));
    fitted += mass;
    total += shares[k] = pow(mass, share_power);
  }
  for (int k = 0; k < density->fitted; k++)
    density->members[k].rest.share =
        fmax(total > 0 ? fitted * shares[k] / total : 0, least_member_share);
  density->jump.share =
      self->jumps_compete ? mass_of(self, AT_JUMP, density->jump.share) : 0;
  density->plain.rest.share = mass_of(self, -1, density->plain.rest.share);
  density->wide.rest.share = mass_of(self, AT_WIDE, density->wide.rest.share);
  fit_share_out(density, fit_least_shares);
  return STATUS_OK;
}

/* Each chance is drawn towards the mean of all on its side, by as many points
 * as there are factors, and a share of them stays even. */
void fit_jumps(search *self) {
  const double even_share = 0.1;
  jumps *jump = &self->density.jump;
  const int terms = 2 * jump->count;
  double *masses = memset(self->spare, 0, terms * sizeof(double));
  double sides[2] = {0}, sum = 0, square = 0, mixing = 0, squares = 0;
  EACH_BLOCK (self, first, size) {
    const double *rows = search_block(self, first);
    BLOCK_ROW(weight);
    BLOCK_ROW(row);
    responsibility(weight, rows, ROW(rows, AT_JUMP), jump->share, size);
    squares += row_dot(weight, weight, size);
    mixing += row_dot(weight, NORMALS_OF(self, rows), size);
    jump_density(row,
                 &(jumps){jump->rows, jump->first, jump->count,
                          jump->per_length, jump->chance,
                          .centre = jump->centre, .scale = jump->scale},
                 NORMALS_OF(self, rows), self->scratch, size);
    row_invert(row, row, size);
    row_multiply(weight, weight, row, size);
    for (int t = 0; t < terms; t++) {
      const double *along = ROW(self->scratch, t / 2);
      jump_term(row, jump, t, along, size);
      row_multiply(row, row, weight, size);
      const double mass = row_sum(row, size);
      masses[t] += mass;
      sides[t % 2] += mass;
      row_multiply(row, row, along, size);
      sum += (t % 2 == 0 ? 1 : -1) * row_sum(row, size);
      square += row_dot(row, along, size);
    }
  }
  const double mass = sides[0] + sides[1], points = mass * mass / squares;
  if (!(points > points_to_move && mass > fit_least_shares[FAMILY_JUMP])) {
    jump->centre = NAN;
    return;
  }
  const double trust = points / (points + jump->count);
  jump->centre = sum / mass;
  jump->scale =
      student_scale *
      sqrt(shrunk(fmax(square / mass - pow(jump->centre, 2), 0), points));
  jump->mixing_shift = jump->first > 0 ? mixing / mass : 0;
  for (int t = 0; t < terms; t++) {
    const double learnt =
        (trust * masses[t] + (1 - trust) * sides[t % 2] / jump->count) / mass;
    jump->chance[t] = jump->per_length[t / 2] > 0
                          ? learnt + even_share * (1.0 / terms - learnt)
                          : 0;
    jump->cumulative[t + 1] = jump->cumulative[t] + jump->chance[t];
  }
  cblas_dscal(terms, 1 / jump->cumulative[terms], jump->chance, 1);
}
