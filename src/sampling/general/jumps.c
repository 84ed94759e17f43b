#include "sampling/general/jumps.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <string.h>

#include "model/copula_model.h"
#include "numeric/normal.h"
#include "sampling/common/mixture.h"
#include "sampling/common/ray.h"
#include "sampling/general/student_ratio.h"

/* Each term's ray is probed at these many steps, out to a radius of 12. A
 * longer step would give rougher reaches. */
enum { PROBES = 6 };
static const double probe_step = 2;
/* The mixing variable's normal at which the rays are probed. Under a copula
 * with a frailty, a rise and a fall are often easiest at opposite ends. */
enum { MIXINGS = 3 };
static const double probed_mixings[MIXINGS] = {0, -1.5, 1.5};
/* This share is spread evenly over the terms, so that a factor which the probes
 * and the sample missed is still drawn. */
static const double even_share = 0.1;
/* A term's probability is this power of its half-space's. The other factors
 * help a distant term the most, so a power of 1 would starve those. */
static const double term_power = 0.5;

/* Under exponential tails two factors that each go 70% of the way are as likely
 * as one that goes all of it. So a draw has this many lesser jumps on average,
 * of this relative size and scale. With fewer those pairs get large weights,
 * and with more the draws overshoot. */
static const double lesser_jumps = 0.6, lesser_size = 0.7, lesser_scale = 0.7;

status jumps_init(jump_mixture *out, arena *memory, const risk_model *model) {
  const copula_model *elliptical = model->elliptical;
  const matrix *rows = elliptical != NULL && !elliptical->joint.independent
                           ? &elliptical->joint.factor
                           : model->linear;
  const bool mixed = elliptical != NULL || model->archimedean != NULL;
  const int first = mixed ? model->normals - model->factors : 0,
            columns = model->normals - first,
            count = rows != NULL ? rows->rows : columns;
  *out = (jump_mixture){rows, first, count, columns, .scale = 1};
  out->per_length = ARENA_NEW(memory, double, count);
  out->terms = categorical_new(memory, 2 * count);
  out->reach = ARENA_NEW(memory, double, 2 * count);
  out->gradient = ARENA_NEW(memory, double, columns);
  out->cosine = ARENA_NEW(memory, double, count);
  TRY(arena_status(memory));
  for (size_t j = 0; j < (size_t)count; j++) {
    const double length =
        rows == NULL || rows != model->linear
            ? 1
            : cblas_dnrm2(columns, rows->values + j * columns, 1);
    out->per_length[j] = length > 0 ? 1 / length : 0;
    out->reach[2 * j] = out->reach[2 * j + 1] = 1;
  }
  jumps_weigh(out, NULL, 0);
  return STATUS_OK;
}

static double sign_of(int term) { return term % 2 == 0 ? 1 : -1; }

/* A vector's coordinate along factor j's direction. */
static double coordinate(const jump_mixture *jump, int j, const double *z,
                         int stride) {
  if (jump->rows == NULL)
    return z[(size_t)j * stride];
  return jump->per_length[j] * matrix_row_dot(jump->rows, j, z, stride);
}

/* Sets that coordinate of one point within rows. */
static void set_coordinate(const jump_mixture *jump, int j, double *z,
                           double value) {
  const double change = value - coordinate(jump, j, z, BLOCK_STRIDE);
  if (jump->rows == NULL)
    *ROW(z, j) += change;
  else
    matrix_row_add(jump->rows, j, jump->per_length[j] * change, z,
                   BLOCK_STRIDE);
}

static int mixing_count(const jump_mixture *jump) {
  return jump->first > 0 ? MIXINGS : 1;
}

static int ray_points(const jump_mixture *jump) {
  return PROBES * jump->terms.count * mixing_count(jump);
}

/* First come the terms' rays at each mixing value, and then a step to each side
 * along each axis. */
int jumps_probe_count(const jump_mixture *jump) {
  return ray_points(jump) + 2 * jump->columns;
}

void jumps_probe_points(const jump_mixture *jump, double *normals, int first,
                        int count) {
  for (int j = 0; j < jump->first + jump->columns; j++)
    row_fill(ROW(normals, j), 0, count);
  for (int i = 0; i < count; i++) {
    double *z = ROW(normals, jump->first) + i;
    const int k = first + i, ray = k / PROBES, term = ray % jump->terms.count,
              past = k - ray_points(jump);
    if (past >= 0) {
      *ROW(z, past / 2) = sign_of(past);
      continue;
    }
    normals[i] = probed_mixings[ray / jump->terms.count];
    set_coordinate(jump, term / 2, z,
                   sign_of(term) * probe_step * (1 + k % PROBES));
  }
}

/* Where a ray first passes the threshold, or one step past its end. */
static double first_passage(const double *losses, double threshold) {
  int k = 0;
  while (k < PROBES && !(losses[k] > threshold))
    k++;
  const bool between = k > 0 && k < PROBES;
  return probe_step *
         (k + 1 -
          (between ? (losses[k] - threshold) / (losses[k] - losses[k - 1])
                   : 0));
}

/* Sets the reaches of one sign, at the mixing value that makes it likeliest. */
static void calibrate_sign(jump_mixture *jump, int sign, const double *losses,
                           double threshold) {
  const size_t terms = (size_t)jump->terms.count;
  double best = -1;
  for (int m = 0; m < mixing_count(jump); m++, losses += PROBES * terms) {
    double mass = 0;
    for (size_t t = sign; t < terms; t += 2)
      mass += gsl_cdf_ugaussian_Q(hypot(
          first_passage(losses + PROBES * t, threshold), probed_mixings[m]));
    if (mass <= best)
      continue;
    best = mass;
    jump->probed_mixing[sign] = probed_mixings[m];
    for (size_t t = sign; t < terms; t += 2)
      jump->reach[t] = first_passage(losses + PROBES * t, threshold);
  }
}

void jumps_calibrate(jump_mixture *jump, const double *losses,
                     double threshold) {
  const size_t terms = (size_t)jump->terms.count;
  const double *sides = losses + ray_points(jump);
  for (size_t j = 0; j < (size_t)jump->columns; j++)
    jump->gradient[j] = sides[2 * j] - sides[2 * j + 1];
  if (!isnormal(ray_normalise(jump->gradient, jump->columns)))
    memset(jump->gradient, 0, jump->columns * sizeof(double));
  for (int j = 0; j < jump->count; j++)
    jump->cosine[j] = coordinate(jump, j, jump->gradient, 1);
  for (int sign = 0; sign < 2; sign++)
    calibrate_sign(jump, sign, losses, threshold);
  const double least = gsl_stats_min(jump->reach, 1, terms);
  cblas_dscal((int)terms, 1 / least, jump->reach, 1);
  jump->least_radius = least <= PROBES * probe_step ? least : 0;
}

static double suggested_mass(const jump_mixture *jump, int term) {
  if (jump->per_length[term / 2] == 0)
    return 0;
  const double radius =
      jump->least_radius > 0 ? fmin(jump->centre, jump->least_radius) : 0;
  return pow(gsl_cdf_ugaussian_Q(fmax(radius, 0) * jump->reach[term]) + TINY,
             term_power);
}

void jumps_weigh(jump_mixture *jump, const double *masses, double trust) {
  const int terms = jump->terms.count;
  double suggested[2] = {0}, seen[2] = {0};
  for (int t = 0; t < terms; t++) {
    suggested[t % 2] += suggested_mass(jump, t);
    seen[t % 2] += masses == NULL ? 0 : masses[t];
  }
  for (int t = 0; t < terms; t++) {
    /* Without probes, a sample at least shows which sign causes the loss. */
    const double prior =
        masses != NULL && jump->least_radius == 0
            ? suggested_mass(jump, t) / suggested[t % 2] * seen[t % 2] /
                  (seen[0] + seen[1])
            : suggested_mass(jump, t) / (suggested[0] + suggested[1]);
    const double learnt =
        masses == NULL
            ? prior
            : prior + trust * (masses[t] / (seen[0] + seen[1]) - prior);
    categorical_set(&jump->terms, t,
                    jump->per_length[t / 2] > 0
                        ? learnt + even_share * (1.0 / terms - learnt)
                        : 0);
  }
  cblas_dscal(terms, 1 / jump->terms.cumulative[terms], jump->terms.mass, 1);
}

int jumps_within(const jump_mixture *jump, double radius) {
  int count = 0;
  for (int t = 0; jump->least_radius > 0 && t < jump->terms.count; t++)
    count += jump->least_radius * jump->reach[t] < radius;
  return count;
}

static double term_centre(const jump_mixture *jump, int term) {
  return sign_of(term) * jump->centre * jump->reach[term];
}

/* They need orthogonal directions, and the probes to say which are likely. */
static bool has_lesser_jumps(const jump_mixture *jump) {
  return jump->rows == NULL && jump->least_radius > 0;
}

/* A normal about `mean`, or else a lesser jump of factor j. */
static void draw_rest(const jump_mixture *jump, const table *student, int j,
                      double mean, double *out, const double *uniforms,
                      int count) {
  const double *mass = jump->terms.mass + (size_t)2 * j,
               share = has_lesser_jumps(jump) * lesser_jumps,
               up = share > 0 ? share * mass[0] : 0,
               both = share > 0 ? up + share * mass[1] : 0;
  row_affine(out, 1 / (1 - both), uniforms, -both / (1 - both), count);
  row_clamp(out, out, (span){0x1p-53, BELOW_ONE}, count);
  normal_rows(out, 1, count);
  row_affine(out, 1, out, mean, count);
  for (int i = 0; both > 0 && i < count; i++)
    if (uniforms[i] < both) {
      const bool down = uniforms[i] >= up;
      double size[BLOCK_PADDING] = {
          clamp(down ? (uniforms[i] - up) / (both - up) : uniforms[i] / up,
                0x1p-53, BELOW_ONE)};
      table_quantiles(size, student, size, 1);
      out[i] =
          lesser_size * term_centre(jump, 2 * j + down) + lesser_scale * *size;
    }
}

/* The first uniform picks the term, and the second gives the jump's size. */
void jumps_draw(const jump_mixture *jump, const table *student, double *rows,
                int count) {
  BLOCK_ROW(pick);
  BLOCK_ROW(size);
  row_copy(pick, rows, count);
  table_quantiles(size, student, ROW(rows, 1), count);
  row_copy(rows, ROW(rows, 2), count);
  normal_rows(rows, jump->first, count);
  for (int j = 0; j < jump->columns; j++)
    draw_rest(jump, student, min_int(j, jump->count - 1),
              jump->gradient_shift * jump->gradient[j],
              ROW(rows, jump->first + j), ROW(rows, jump->first + j + 2),
              count);
  for (int i = 0; i < count; i++) {
    const int term = categorical_draw(&jump->terms, pick[i]);
    rows[i] += jump->mixing_shift[term % 2];
    set_coordinate(jump, term / 2, ROW(rows, jump->first) + i,
                   term_centre(jump, term) + jump->scale * size[i]);
  }
}

/* Adds factor j's two terms to a row for each sign, with these probabilities.
 * Each is a Student density over the shifted normal one that it replaces. */
static void add_terms(double *out, const jump_mixture *jump, int j,
                      const double *along, const double probability[2],
                      int count) {
  const double centres[2] = {term_centre(jump, 2 * j),
                             term_centre(jump, 2 * j + 1)};
  student_ratio_add_pair(out, along, probability, centres, jump->scale,
                         jump->gradient_shift * jump->cosine[j], count);
}

/* Multiplies by the likelihood ratio of a shift of the normal x. */
static void times_shift(double *out, const double *x, double shift, int count) {
  BLOCK_ROW(ratio) = {0};
  row_add_exp(ratio, shift, x, -shift * shift / 2, count);
  row_multiply(out, out, ratio, count);
  row_clamp(out, out, (span){0, LARGEST_DENSITY}, count);
}

void jump_term(double *out, const jump_mixture *jump, int term,
               const double *along, const double *mixing, int count) {
  double signs[2 * BLOCK_STRIDE] = {0};
  add_terms(signs, jump, term / 2, along, jump->terms.mass + (term - term % 2),
            count);
  row_copy(out, ROW(signs, term % 2), count);
  times_shift(out, mixing, jump->mixing_shift[term % 2], count);
}

/* Adds factor j's terms over the density that it has when another factor jumps,
 * and multiplies `rest` by that density. */
static void add_beside_lesser(double *signs, double *rest,
                              const jump_mixture *jump, int j,
                              const double *along, int count) {
  const double *mass = jump->terms.mass + (size_t)2 * j;
  const double lesser[2] = {lesser_jumps * mass[0], lesser_jumps * mass[1]},
               centres[2] = {lesser_size * term_centre(jump, 2 * j),
                             lesser_size * term_centre(jump, 2 * j + 1)};
  double own[2 * BLOCK_STRIDE], other[2 * BLOCK_STRIDE];
  row_fill(other, 1 - lesser[0] - lesser[1], count);
  row_fill(ROW(other, 1), 0, count);
  student_ratio_add_pair(other, along, lesser, centres, lesser_scale,
                         jump->gradient_shift * jump->cosine[j], count);
  row_add(other, 1, ROW(other, 1), count);
  row_multiply(rest, rest, other, count);
  row_invert(other, other, count);
  for (int sign = 0; sign < 2; sign++)
    row_fill(ROW(own, sign), 0, count);
  add_terms(own, jump, j, along, mass, count);
  for (int sign = 0; sign < 2; sign++)
    row_add_product(ROW(signs, sign), ROW(own, sign), other, count);
}

void jump_density(double *out, const jump_mixture *jump, const double *normals,
                  double *scratch, int count) {
  const double *unmixed = ROW(normals, jump->first);
  double signs[2 * BLOCK_STRIDE] = {0};
  BLOCK_ROW(rest);
  row_fill(rest, 1, count);
  if (jump->rows != NULL)
    rows_transform(scratch, jump->rows, unmixed, count);
  for (int j = 0; j < jump->count; j++) {
    row_affine(ROW(scratch, j), jump->per_length[j],
               ROW(jump->rows != NULL ? scratch : unmixed, j), 0, count);
    if (has_lesser_jumps(jump))
      add_beside_lesser(signs, rest, jump, j, ROW(scratch, j), count);
    else
      add_terms(signs, jump, j, ROW(scratch, j),
                jump->terms.mass + (size_t)2 * j, count);
  }
  row_fill(out, 0, count);
  for (int sign = 0; sign < 2; sign++) {
    times_shift(ROW(signs, sign), normals, jump->mixing_shift[sign], count);
    row_add(out, 1, ROW(signs, sign), count);
  }
  row_multiply(out, out, rest, count);
  rows_project(signs, jump->gradient, unmixed, jump->columns, count);
  times_shift(out, signs, jump->gradient_shift, count);
}
