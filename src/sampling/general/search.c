/* The rounds of the general sampler's search.
 *
 * The first looks everywhere: at the model's own density, at wider and narrower
 * ones, and along every risk factor. Each later round draws from the mixture so
 * far, with much of it still looking. While a target is out of reach, they look
 * further. */

#include "sampling/general/search.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "engine/allocation.h"
#include "numeric/sobol.h"

enum {
  ROUNDS = 4, /* once every target is within reach */
  MOST_ROUNDS =
      16, /* of which it takes four to double the far scale to its last */
  FEWEST_POINTS = 256,
  FEWEST_FOR_MEANS = 2048, /* whose search does not count among the draws */
  MOST_POINTS = 16384,
  FEWEST_IN_GROUP = 16
};
/* A round's share of the draws, and the most that the whole search takes. */
static const double round_share = 0.03, most_share = 0.5;
static const double most_doubles = 4e6; /* in a round's points */
/* Probes may add this share to a round. Those for a function of the user's own
 * do not count as draws, and may take this many evaluations for each dimension.
 */
static const double probe_share = 0.5, probes_each = 40;
static const double search_shares[FAMILIES] = {0, 0.1, 0.08, 0.22};
/* The second look at a rare mean, for small regions: its size, and its least
 * shares. */
static const double second_look = 4,
                    looking_shares[FAMILIES] = {0, 0.1, 0.1, 0.6};
/* The scouts. The narrow one finds a region about the origin in many
 * dimensions, and one along the diagonal a region where all factors are extreme
 * at once. */
static const double narrow_scale = 0.8, first_far_scale = 2.5,
                    last_far_scale = 20;
static const double scout_share = 0.06, lost_scout_share = 0.3;
/* The wide density looks at least this far, where a region of one draw in 700
 * lies. */
static const double least_radius = 3;
/* A fit to this few effective points doubles the defensive shares. Without any
 * they take four fifths of the draws. */
static const double doubtful_points = 60, most_caution = 6;
/* In many dimensions a scout's weight underflows, but its hits must still
 * count. */
static const double least_weight = 1e-295;
/* A round's effective points, as a share of all: where the fit has settled, and
 * where the search has failed. */
static const double settled_share = 0.015, unsettled_share = 0.001;
/* Below this second moment the losses are common enough for any density to see
 * them all. A round less will do, and this much of the defence. */
static const double shallow_moment = 60, shallow_caution = 0.4;
/* Below this second moment of the model's own density, weights cost more than
 * they gain. */
static const double least_moment = 2.5;

/* Aims the wide density and the jumps as far out as the rarest target or
 * member. */
static void aim_defence(search *self) {
  proposal *density = &self->density;
  for (int k = 0; self->request->means != NULL && k < density->fitted; k++) {
    member_mean(density->members + k, self->spare, self->dim);
    self->radius =
        fmax(k == 0 ? 0 : self->radius, cblas_dnrm2(self->dim, self->spare, 1));
  }
  self->radius = fmax(self->radius, least_radius);
  density->wide.rest.normal_scale =
      wide_component(1, self->radius, self->dim).normal_scale;
  if (!isnan(density->jump.centre))
    return;
  /* Where each factor has its part of the probability, if all have the same. */
  density->jump.centre =
      sqrt(pow(self->radius, 2) + 2 * log(density->jump.count));
  density->jump.scale = 1;
  density->jump.mixing_shift = 0;
}

static void draw_round(search *self, int points, uint64_t key) {
  proposal *density = &self->density;
  const int groups = proposal_groups(density), dim = self->dim;
  int sizes[MOST_FITTED + FAMILIES + MOST_SCOUTS];
  double shares[MOST_FITTED + FAMILIES + MOST_SCOUTS];
  for (int group = 0; group < groups; group++)
    shares[group] = *proposal_share(density, group);
  allocation_round(sizes, shares, groups, points,
                   min_int(FEWEST_IN_GROUP, points / groups));
  stream random;
  stream_open(&random, key);
  self->count = 0;
  for (int group = 0; group < groups; group++) {
    *proposal_share(density, group) = (double)sizes[group] / points;
    for (int done = 0; done < sizes[group]; done += BLOCK_DRAWS) {
      const int size = min_int(BLOCK_DRAWS, sizes[group] - done);
      for (int j = 0; j < dim + 2; j++)
        if (j < SOBOL_FITTING_DIMENSIONS)
          sobol_row(ROW(self->normals, j), j, stream_key(key, (uint64_t)group),
                    done, size);
        else
          stream_uniforms(&random, ROW(self->normals, j), size);
      proposal_draw(density, group, self->normals, self->scratch, size);
      for (int i = 0; i < size; i++)
        cblas_dcopy(dim, self->normals + i, BLOCK_STRIDE,
                    NORMALS_OF(self, search_point(self, self->count++)),
                    BLOCK_STRIDE);
    }
  }
  EACH_BLOCK (self, first, size) {
    double *rows = search_block(self, first),
           densities[FAMILIES * BLOCK_STRIDE];
    proposal_densities(densities, density, NORMALS_OF(self, rows),
                       self->scratch, size);
    for (int kind = 1; kind < FAMILIES; kind++)
      row_add(densities, 1, ROW(densities, kind), size);
    row_invert(densities, densities, size);
    row_affine(ROW(rows, AT_WEIGHT), 1.0 / points, densities, least_weight,
               size);
    search_evaluate(self, ROW(rows, AT_OUTPUTS), NORMALS_OF(self, rows), size,
                    true);
  }
  for (int k = 0; k < density->fitted; k++)
    density->members[k].sampled = true;
}

/* Fills the rows that stay put during a round's fit. Returns the second moment
 * under the model's own density. */
static double prepare_fit(search *self) {
  double moment = 0;
  EACH_BLOCK (self, first, size) {
    double *rows = search_block(self, first);
    const double *z = NORMALS_OF(self, rows);
    rows_square_norm(ROW(rows, AT_NORM), z, self->dim, size);
    jump_density(ROW(rows, AT_JUMP), &self->density.jump, z, self->scratch,
                 size);
    member_density(ROW(rows, AT_WIDE), &self->density.wide, z,
                   ROW(rows, AT_NORM), self->dim, size);
    for (int i = 0; i < size; i++)
      moment += ROW(rows, AT_MASS)[i] *
                (ROW(rows, AT_MASS)[i] / ROW(rows, AT_WEIGHT)[i]);
  }
  return moment;
}

static double effective_points(const search *self) {
  double squares = 0;
  EACH_BLOCK (self, first, size) {
    const double *mass = ROW(search_block(self, first), AT_MASS);
    squares += row_dot(mass, mass, size);
  }
  return 1 / squares;
}

/* Leaves the model's own density alone, turned the way in which the loss
 * changes. */
static status keep_plain(search *self) {
  proposal *density = &self->density;
  if (density->fitted > 0)
    density->plain.direction = density->members->direction;
  self->last = true;
  density->fitted = 0;
  density->jump.share = density->wide.rest.share = 0;
  density->plain.rest.share = 1;
  return fit_orient(self, &density->plain, AT_TOTAL);
}

static status allocate(search *self, int points) {
  arena *memory = self->memory;
  const sampler_request *request = self->request;
  const int dim = self->dim, blocks = (points + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
  TRY(proposal_init(&self->density, memory, request->model));
  self->importance =
      ARENA_NEW(memory, term, self->outputs + 3 * request->targets.count);
  self->points = rows_new(memory, blocks * (AT_OUTPUTS + self->outputs + dim));
  self->normals = rows_new(memory, dim + 2);
  self->values = rows_new(memory, self->outputs);
  self->scratch = rows_new(
      memory, max_int(request_sampler(request, NULL, NULL).shape.scratch_rows,
                      proposal_scratch_rows(&self->density)));
  self->spare = ARENA_NEW(memory, double,
                          2 * (points + proposal_scratch_rows(&self->density)));
  self->diagonal = ARENA_NEW(memory, double, dim);
  TRY(arena_status(memory));
  for (int j = 0; j < dim; j++)
    self->diagonal[j] = 1 / sqrt(dim);
  return STATUS_OK;
}

status search_run(search *self, arena *memory, sampler_request *request) {
  *self = (search){.request = request,
                   .memory = memory,
                   .dim = request->model->normals,
                   .outputs = request->loss->outputs};
  const mean_request *means = request->means;
  const double budget = means != NULL ? INFINITY : most_share * request->draws;
  const double wanted = fmin(
      fmax(round_share * request->draws, means != NULL ? FEWEST_FOR_MEANS : 0),
      most_doubles / (self->dim + self->outputs));
  const int points = (int)clamp(wanted, FEWEST_POINTS, MOST_POINTS);
  /* A rare mean has a second look everywhere, for small regions. */
  const int second =
      means == NULL
          ? points
          : (int)fmax(points, fmin(second_look * points,
                                   most_doubles / (self->dim + self->outputs)));
  TRY(allocate(self, second));
  proposal *density = &self->density;
  if (means != NULL && means->direction != NULL)
    density->plain.direction = means->direction;
  for (int j = 0; j < request->levels; j++)
    self->radius =
        fmax(self->radius,
             gsl_cdf_ugaussian_Qinv(request->targets.items[j].probability));
  density->jump.centre = NAN;
  density->jump.share = density->wide.rest.share = 1;
  double far = first_far_scale;
  bool reached = false, plain = true;
  double seen = 0, moment = INFINITY;
  for (int round = 0, left = ROUNDS;
       left > 0 && round < MOST_ROUNDS && self->spent + points <= budget;
       round++) {
    aim_defence(self);
    fit_share_out(density, search_shares);
    const bool looks = round == 1 && !plain && second > points;
    if (looks)
      fit_share_out(density, looking_shares);
    const double share = reached ? scout_share : lost_scout_share;
    density->scouts = reached && density->fitted > 0 ? 1 : MOST_SCOUTS;
    density->scout[0] = member_round(share, density->wide.direction, far);
    density->scout[1] =
        member_round(share / 2, density->wide.direction, narrow_scale);
    density->scout[2] = member_round(share / 4, self->diagonal, 1);
    density->scout[2].axes = 1;
    density->scout[2].scale[0] = far;
    draw_round(self, looks ? second : points,
               stream_key(request->key, (uint64_t)round));
    density->scouts = 0;
    reached = search_weigh(self);

    far = reached ? far : fmin(2 * far, last_far_scale);
    self->allowed =
        means != NULL
            ? self->spent + 2 * points + probes_each * self->dim
            : fmin(self->spent + fmax(probe_share * points, 3 * self->dim),
                   budget);
    fit_share_out(density, fit_least_shares);
    moment = prepare_fit(self);
    plain = moment < least_moment;
    seen = reached ? effective_points(self) : 0;
    /* After the first, a round counts only if its weights are even enough to
     * fit. */
    left -= reached && (left == ROUNDS || seen > settled_share * points);
    left -= left == ROUNDS - 2 && moment < shallow_moment;
    self->last = left == 0;
    if (plain && reached && round > 0)
      break;
    if (self->count > 0 && !plain)
      TRY(fit_regions(self, effective_points(self)));
    plain = plain && reached;
  }
  aim_defence(self);
  request->unreliable |= reached && seen < unsettled_share * points;
  self->evenness = seen / points;
  /* A mean has had its second look instead. */
  if (means == NULL)
    TRY(fit_halo(self));
  double least[FAMILIES];
  for (int kind = 0; kind < FAMILIES; kind++)
    least[kind] = fit_least_shares[kind] *
                  fmin(1 + doubtful_points / seen, most_caution) *
                  (reached && moment < shallow_moment ? shallow_caution : 1);
  fit_share_out(density, least);
  if (density->fitted > 0)
    density->plain.direction = density->wide.direction =
        density->members->direction;
  return plain || !method_shifts(request) ||
                 (means != NULL && means->shift != NULL)
             ? keep_plain(self)
             : STATUS_OK;
}
