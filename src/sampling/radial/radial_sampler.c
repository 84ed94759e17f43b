/* Conditional sampling along rays, for losses that are no sum of monotone
 * terms: options, sensitivities, and their sums with stocks. It is directional
 * simulation (Bjerager 1988) with importance sampling of the directions.
 *
 * inst/bench/options.R measures the variance, and hedged.R the coverage. */

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>

#include "engine/stage.h"
#include "numeric/normal.h"
#include "sampling/common/mixture.h"
#include "sampling/radial/directions.h"
#include "sampling/radial/rays.h"

enum { FITTING_ROUNDS = 3 };
enum { GROUP_FITTED, GROUP_BROAD, GROUPS };
/* Finite differences this far out, in standard deviations, see a loss's shape
 * where its tail lies, and not just at the origin. */
static const double probe_radius = 2;
/* The first directions are those of a tilt to at most this radius. */
static const double farthest_tilt = 10;
/* The sampler reports itself unreliable if the corrections exceed this share of
 * the probability. The tail then grazes the rays, and its error comes from a
 * few rare draws. The density, which has no corrections, would be off too. */
static const double most_corrected = 0.01;
/* A draw takes this many evaluations of the loss for each target. */
static const double evaluations = 6;

/* The uniforms of the two further points come after this many normals, where
 * Sobol points are still even. */
enum { EARLY_NORMALS = 1 };
enum { SUM_TAIL, SUM_ROOT, SUM_CORRECTED, SUM_DIRECTIONS };

typedef struct aimed_rays {
  directions density;
  double radius; /* where the search for roots starts */
} aimed_rays;

typedef struct radial_state {
  sampler_request *request;
  radial_space space;
  table chi_cumulant;
  aimed_rays *aims; /* one for each target */
  int statistics;   /* for each target */
} radial_state;

/* Turns the uniforms into normals, followed by the further points' uniforms. */
static void draw_normals(const radial_state *state, block *draws) {
  const int dim = state->space.dim;
  if (dim > EARLY_NORMALS) {
    BLOCK_ROW(early);
    row_copy(early, ROW(draws->uniforms, EARLY_NORMALS), draws->count);
    row_copy(ROW(draws->uniforms, EARLY_NORMALS), ROW(draws->uniforms, dim),
             draws->count);
    row_copy(ROW(draws->uniforms, dim), early, draws->count);
  }
  normal_rows(draws->uniforms, dim, draws->count);
}

/* The scratch rows hold the weights, a target's own normals, the variates, and
 * then the directions or what the rays need. */
enum { ROW_WEIGHT, ROW_NORMALS };

static rays rays_in(const radial_state *state, const block *draws) {
  double *variates = ROW(draws->scratch, ROW_NORMALS + state->space.dim);
  return (rays){&state->space, draws->count, variates, draws->scratch,
                ROW(variates, state->request->model->factors)};
}

static rays draw_rays(const radial_state *state, const aimed_rays *aim,
                      const block *draws) {
  const rays bundle = rays_in(state, draws);
  double *normals = ROW(draws->scratch, ROW_NORMALS);
  for (int j = 0; j < state->space.dim; j++)
    row_copy(ROW(normals, j), ROW(draws->uniforms, j), draws->count);
  directions_draw(&aim->density, &state->chi_cumulant,
                  draws->group == GROUP_BROAD, bundle.scratch,
                  ROW(draws->scratch, ROW_WEIGHT), normals, draws->count);
  rays_point(&bundle, bundle.scratch);
  return bundle;
}

/* The directions are fitted to the excess as much as to the probability. */
static void observe(const aimed_rays *aim, double *sums, const block *draws,
                    const double *responses, const double *root) {
  const int count = draws->count;
  BLOCK_ROW(value);
  row_clamp(value, ROW(responses, TAIL_PROBABILITY), (span){0, INFINITY},
            count);
  const double total = row_sum(value, count),
               per_excess = total / row_sum(ROW(responses, TAIL_EXCESS), count);
  sums[SUM_TAIL] += draws->mass * total;
  sums[SUM_ROOT] += draws->mass * row_dot(value, root, count);
  if (isfinite(per_excess))
    row_add(value, per_excess / 2, ROW(responses, TAIL_EXCESS), count);
  row_affine(value, draws->mass, value, 0, count);
  directions_observe(&aim->density, sums + SUM_DIRECTIONS,
                     ROW(draws->scratch, ROW_NORMALS), value, count);
}

static void draw(const sampler *self, block *draws) {
  const radial_state *state = self->state;
  const target_list targets = state->request->targets;
  draw_normals(state, draws);
  for (int j = 0; j < targets.count; j++) {
    const aimed_rays *aim = state->aims + j;
    const rays bundle = draw_rays(state, aim, draws);
    double *responses = ROW(draws->outputs, j * TAIL_RESPONSES);
    BLOCK_ROW(root);
    const double corrected = rays_respond(
        &bundle, targets.items[j].threshold, aim->radius,
        ROW(draws->uniforms, state->space.dim), responses, root, draws);
    if (draws->statistics == NULL)
      continue;
    double *sums = draws->statistics + (size_t)j * state->statistics;
    sums[SUM_CORRECTED] += draws->mass * corrected;
    observe(aim, sums, draws, responses, root);
  }
}

static status aim(sampler *self, const double *statistics) {
  radial_state *state = self->state;
  sampler_request *request = state->request;
  request->unreliable = false;
  for (int j = 0; statistics != NULL && j < request->targets.count; j++) {
    const double *sums = statistics + (size_t)j * state->statistics;
    if (sums[SUM_TAIL] > 0)
      state->aims[j].radius = sums[SUM_ROOT] / sums[SUM_TAIL];
    directions_fit(&state->aims[j].density, sums + SUM_DIRECTIONS);
    request->unreliable |=
        !(sums[SUM_CORRECTED] < most_corrected * sums[SUM_TAIL]);
  }
  return STATUS_OK;
}

/* A diagonal quadratic through the losses at a step to each side of each axis.
 */
static void probe(const radial_state *state, quadratic *form, block spare) {
  const int dim = state->space.dim;
  for (int first = 0; first < dim; first += BLOCK_DRAWS / 2) {
    spare.count = min_int(BLOCK_DRAWS, 2 * (dim - first));
    const rays bundle = rays_in(state, &spare);
    BLOCK_ROW(radius);
    BLOCK_ROW(losses);
    for (int j = 0; j < dim; j++)
      row_fill(ROW(bundle.scratch, j), 0, spare.count);
    for (int i = 0; i < spare.count; i++)
      ROW(bundle.scratch, first + i / 2)[i] = i % 2 == 0 ? 1 : -1;
    rays_point(&bundle, bundle.scratch);
    row_fill(radius, probe_radius, spare.count);
    rays_losses(&bundle, losses, radius);
    for (int i = 0; i < spare.count; i += 2) {
      form->linear[first + i / 2] =
          (losses[i] - losses[i + 1]) / (2 * probe_radius);
      form->curvature[first + i / 2] =
          ((losses[i] + losses[i + 1]) / 2 - state->space.origin) /
          (probe_radius * probe_radius);
    }
  }
}

/* The quantile of one block of weighted points, whose radii have logits that
 * are uniform over a range wide enough for the tail on either side. */
static double first_threshold(const radial_state *state, const aimed_rays *aim,
                              const block *trial, double probability) {
  const rays bundle = draw_rays(state, aim, trial);
  const double range = 2 - log(probability),
               *u = ROW(trial->uniforms, state->space.dim);
  BLOCK_ROW(radius);
  BLOCK_ROW(mass);
  BLOCK_ROW(losses);
  for (int i = 0; i < BLOCK_DRAWS; i++) {
    const double logit = range * (2 * u[i] - 1);
    radius[i] =
        state->space.usual * exp(table_at(&state->space.law.quantile, logit));
    mass[i] = bundle.weight[i] * range / (1 + cosh(logit)) / BLOCK_DRAWS;
  }
  rays_losses(&bundle, losses, radius);
  gsl_sort2(losses, 1, mass, 1, BLOCK_DRAWS);
  int i = BLOCK_DRAWS - 3;
  for (double above = mass[i] + mass[i + 1] + mass[i + 2];
       i > 0 && above < probability;)
    above += mass[--i];
  return losses[i];
}

/* Starts from the directions of the quadratic's exponential tilt. */
static void begin(radial_state *state, aimed_rays *aim, target *point,
                  const quadratic *form, const block *trial) {
  const bool level = isnan(point->threshold);
  const tilt tilted =
      level ? quadratic_aim(form, INFINITY,
                            gsl_cdf_ugaussian_Qinv(point->probability))
            : quadratic_aim(form, point->threshold - state->space.origin,
                            farthest_tilt);
  const double s = isfinite(tilted.s) ? fmax(tilted.s, 0) : 0;
  for (int j = 0; j < form->dim; j++) {
    aim->density.mean[j] = quadratic_mean(form, j, s);
    aim->density.sd[j] = quadratic_sd(form, j, s);
    aim->radius =
        hypot(aim->radius, hypot(aim->density.mean[j], aim->density.sd[j]));
  }
  directions_refresh(&aim->density);
  if (level)
    point->threshold = first_threshold(state, aim, trial, point->probability);
}

status radial_integrator(sampler *out, arena *memory,
                         sampler_request *request) {
  static const sampler_type type = {draw, aim};
  const int targets = request->targets.count;
  radial_state *state = ARENA_NEW(memory, radial_state, 1);
  aimed_rays *aims = ARENA_NEW(memory, aimed_rays, targets);
  TRY(arena_status(memory));
  *state = (radial_state){request, .aims = aims};
  TRY(radial_space_init(&state->space, memory, request));
  const int dim = state->space.dim;
  TRY(directions_table(&state->chi_cumulant, memory, dim));
  state->statistics = SUM_DIRECTIONS + directions_statistics(dim);
  *out = request_sampler(request, &type, state);
  out->shape = (block_shape){.dim = dim + 2,
                             .points = 1,
                             .outputs = TAIL_RESPONSES * targets,
                             .scratch_rows =
                                 ROW_NORMALS + dim + request->model->factors +
                                 max_int(dim, rays_scratch_rows(request)),
                             .statistics = targets * state->statistics};
  out->work.cost += targets * (evaluations * (request->loss->work.cost + 10) +
                               request->model->work.cost);
  out->tuning = (tuning_plan){FITTING_ROUNDS, .most_draws = TUNING_DRAWS};
  quadratic form = quadratic_new(memory, dim);
  for (int j = 0; j < targets; j++)
    aims[j].density = directions_new(memory, dim);
  block trial;
  TRY(stage_trial(&trial, memory, out));
  draw_normals(state, &trial);
  probe(state, &form, trial);
  for (int j = 0; j < targets; j++) {
    begin(state, aims + j, request->targets.items + j, &form, &trial);
    memory->check_in();
  }
  TRY(strata_allocate(&out->layout, memory, GROUPS));
  mixture_add_strata(&out->layout, GROUP_FITTED, 1 - DIRECTIONS_BROAD_SHARE, 0,
                     DEFENSIVE_KEPT_SHARE);
  mixture_add_strata(&out->layout, GROUP_BROAD, DIRECTIONS_BROAD_SHARE, 0,
                     DEFENSIVE_KEPT_SHARE);
  return STATUS_OK;
}
