/* The rounds of adaptive importance sampling, in the manner of population Monte
 * Carlo (Cappe et al. 2008).
 *
 * Each round draws a weighted sample from the current mixture (proposal.h),
 * estimates the importance function from it (importance.h), and refits the
 * mixture (components.h). The first round has only defensive and exploratory
 * components. While some target is hit too seldom, the exploratory ones widen
 * from round to round. */

#include "sampling/general/search.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "engine/allocation.h"
#include "numeric/sobol.h"
#include "sampling/general/components.h"
#include "sampling/general/weighted_em.h"

/* The rounds that must hit every target, and the most rounds in all. More take
 * draws from the final run, and fewer leave a rougher fit. */
enum { ROUNDS = 4, MOST_ROUNDS = 16 };
/* Bounds on a round's points. Fewer give a noisy fit, and more cost time. The
 * search for means does not count among the draws, and so can afford more. */
enum { FEWEST_POINTS = 256, FEWEST_FOR_MEANS = 2048, MOST_POINTS = 16384 };
enum { FEWEST_IN_GROUP = 16 };
/* The shares of the run's draws that one round and the whole search may
 * take. */
static const double round_share = 0.03, most_share = 0.5;
/* This bounds the memory for a round's normals and outputs at 32 MB. */
static const double most_doubles = 4e6;
/* For a tail, local searches may add this share to a round's evaluations. For
 * means they may take two rounds' worth, and this many for each dimension. With
 * less, regions go without a design point. */
static const double local_share = 0.5, local_per_dim = 40;
/* The families' least shares during the search. They exceed the final ones,
 * because only defensive draws can find a new region. */
static const double search_shares[FAMILIES] = {0, 0.1, 0.08, 0.22};
/* For a rare mean, the second round is this many times as large and mostly
 * wide, to find the small regions that the first one missed. */
static const double sweep_factor = 4,
                    sweep_shares[FAMILIES] = {0, 0.1, 0.1, 0.6};
/* The exploratory components' scales. The far one doubles after each round that
 * misses a target. Starting it wider would step over nearby regions. */
static const double narrow_scale = 0.8, first_far_scale = 2.5,
                    last_far_scale = 20;
/* The far component's share once every target is hit, and until then. */
static const double late_far_share = 0.06, early_far_share = 0.3;
/* The wide component covers at least this radius, at which a half-space has
 * probability 1 / 700. With less it would add little to the nominal density. */
static const double least_radius = 3;
/* A fit to few points deserves less trust. So the final defensive shares are
 * multiplied by 1 + doubtful_size / (effective sample size), up to a factor at
 * which they take four fifths of the draws. */
static const double doubtful_size = 60, most_inflation = 6;
/* In many dimensions an exploratory point's weight underflows. This is added,
 * so that its hit still counts. */
static const double least_weight = 1e-295;
/* Effective sample sizes, as shares of a round's points. Below the first, a
 * round does not count towards ROUNDS. If the last round is below the second,
 * the search has failed and the user is warned. */
static const double settled_share = 0.015, unsettled_share = 0.001;
/* If the second moment under the model's own density is below this, the losses
 * are common enough for any density to find them all. The search then takes one
 * round less, and the defensive shares are multiplied by the second number. */
static const double shallow_moment = 60, shallow_inflation = 0.4;
/* If it is below this, weights would cost more than they gain, and the model's
 * own density is kept. */
static const double least_moment = 2.5;

/* A last round that gains less than this on plain simulation calls for a trial
 * against it. A higher limit spends draws on trials that the mixture wins. */
static const double least_sure_gain = 4;
/* The most of the run's draws that may go to probing the jumps. */
static const double probe_share = 0.2;
/* Before a fit, the jumps go this share of the way to the loss, and the other
 * factors lean this far along the gradient. */
static const double first_jump = 0.85, first_lean = 1;

/* Jumps matter if several lie less than this much beyond the radius of the
 * rarest target. They then keep this share. With less, the factors that no
 * component serves get large weights, and more takes draws from the bulk of the
 * tail. */
static const double jump_margin = 3, jump_share = 0.15;

/* Aims the wide component and the jumps at the rarest target or, for means, at
 * the furthest fitted component. */
static void aim_defensive(search_result *self, const evaluator *loss) {
  proposal *density = &self->density;
  jump_mixture *jump = &density->jump;
  for (int k = 0; loss->request->means != NULL && k < density->fitted; k++) {
    const double radius =
        t_component_mean(density->components + k, loss->spare, loss->dim);
    self->radius = fmax(k == 0 ? 0 : self->radius, radius);
  }
  self->radius = fmax(self->radius, least_radius);
  density->wide.rest.normal_scale =
      wide_component(1, self->radius, loss->dim).normal_scale;
  if (!isnan(jump->centre))
    return;
  /* Until they are fitted, the jumps go nearly as far as the probes suggest, or
   * else to where each factor would have an equal part of the probability. */
  const double even = sqrt(pow(self->radius, 2) + 2 * log(jump->count));
  jump->centre = jump->least_radius > 0
                     ? fmin(first_jump * jump->least_radius, even)
                     : even;
  jump->scale = 1;
  for (int sign = 0; sign < 2; sign++)
    jump->mixing_shift[sign] = jump->probed_mixing[sign];
  const bool leans = cblas_dnrm2(jump->columns, jump->gradient, 1) > 0;
  jump->gradient_shift = leans * first_lean;
  if (jump->least_radius > 0)
    jumps_weigh(jump, NULL, 0);
}

/* The losses that calibrate the jumps, or NULL if they are not worth it. */
static double *probe_jumps(const jump_mixture *jump, evaluator *loss) {
  const int count = jumps_probe_count(jump);
  if (loss->request->means != NULL || jump->count <= FEW_FACTORS ||
      count > probe_share * loss->request->draws)
    return NULL;
  double *losses = ARENA_NEW(loss->memory, double, count + BLOCK_PADDING);
  for (int first = 0; losses != NULL && first < count; first += BLOCK_DRAWS) {
    const int size = min_int(BLOCK_DRAWS, count - first);
    jumps_probe_points(jump, loss->normals, first, size);
    evaluate_outputs(loss, losses + first, loss->normals, size);
  }
  return losses;
}

static bool jumps_matter(const search_result *self) {
  return jumps_within(&self->density.jump, self->radius + jump_margin) > 2;
}

/* Sets the families' shares, to at least `least` times `inflation`. Where jumps
 * matter they get more, and so there is less to doubt. */
static void share_out(search_result *self, const double least[FAMILIES],
                      double inflation) {
  const bool jumps = jumps_matter(self);
  double shares[FAMILIES];
  for (int kind = 0; kind < FAMILIES; kind++)
    shares[kind] = least[kind] * (jumps ? sqrt(inflation) : inflation);
  if (jumps)
    shares[FAMILY_JUMP] = sqrt(inflation) * jump_share;
  proposal_set_shares(&self->density, shares);
}

static double mean_threshold(const importance *h) {
  double sum = 0;
  for (int k = 0; k < h->count; k++)
    sum += h->terms[k].threshold;
  return sum / h->count;
}

/* The far component finds distant regions. The narrow one finds a region about
 * the origin in many dimensions, and the one along the diagonal finds a region
 * where all factors are extreme at once. */
static void set_exploratory(proposal *density, const double *diagonal,
                            double far, bool all_hit) {
  const double share = all_hit ? late_far_share : early_far_share;
  t_component *out = density->exploratory;
  density->exploring = all_hit && density->fitted > 0 ? 1 : MOST_EXPLORERS;
  out[0] = spherical_component(share, density->wide.direction, far);
  out[1] = spherical_component(share / 2, out[0].direction, narrow_scale);
  out[2] = spherical_component(share / 4, diagonal, 1);
  out[2].axes = 1;
  out[2].scale[0] = far;
}

/* Draws a fixed number of points from each group, and weighs them by the
 * balance heuristic. The mixture's shares become the fractions actually
 * drawn. */
static void draw_sample(weighted_sample *out, proposal *density,
                        evaluator *loss, int points, uint64_t key) {
  const int groups = proposal_groups(density), dim = out->dim;
  int sizes[MOST_FITTED + FAMILIES + MOST_EXPLORERS];
  double shares[MOST_FITTED + FAMILIES + MOST_EXPLORERS], *z = loss->normals;
  for (int group = 0; group < groups; group++)
    shares[group] = *proposal_share(density, group);
  allocation_round(sizes, shares, groups, points,
                   min_int(FEWEST_IN_GROUP, points / groups));
  stream random;
  stream_open(&random, key);
  out->count = 0;
  for (int group = 0; group < groups; group++) {
    *proposal_share(density, group) = (double)sizes[group] / points;
    for (int done = 0; done < sizes[group]; done += BLOCK_DRAWS) {
      const int size = min_int(BLOCK_DRAWS, sizes[group] - done);
      for (int j = 0; j < dim + 2; j++)
        if (j < SOBOL_FITTING_DIMENSIONS)
          sobol_row(ROW(z, j), j, stream_key(key, (uint64_t)group), done, size);
        else
          stream_uniforms(&random, ROW(z, j), size);
      proposal_draw(density, group, z, loss->scratch, size);
      for (int i = 0; i < size; i++)
        cblas_dcopy(dim, z + i, BLOCK_STRIDE,
                    NORMALS_OF(out, sample_point(out, out->count++)),
                    BLOCK_STRIDE);
    }
  }
  EACH_BLOCK (out, rows, size) {
    double q[(FAMILIES + 1) * BLOCK_STRIDE];
    proposal_densities(q, density, NORMALS_OF(out, rows), loss->scratch, size);
    row_invert(q, ROW(q, FAMILIES), size);
    row_affine(ROW(rows, AT_WEIGHT), 1.0 / points, q, least_weight, size);
    evaluate_outputs(loss, ROW(rows, AT_OUTPUTS), NORMALS_OF(out, rows), size);
  }
  for (int k = 0; k < density->fitted; k++)
    density->components[k].sampled = true;
}

/* Keeps only the model's own density, with its first axis along the direction
 * in which the loss changes, so that strata still help. */
static void keep_nominal(proposal *density, evaluator *loss,
                         const weighted_sample *sample) {
  density->fitted = 0;
  density->jump.share = density->wide.rest.share = 0;
  density->nominal.rest.share = 1;
  component_orient(&density->nominal, loss, sample, AT_TOTAL,
                   MOST_GRADIENT_POINTS);
}

/* Sets the mixture for the first round, and makes room for this many points. */
static status begin(search_result *out, weighted_sample *sample,
                    evaluator *loss, int points) {
  arena *memory = loss->memory;
  const sampler_request *request = loss->request;
  proposal *density = &out->density;
  TRY(proposal_init(density, memory, request->model));
  if (request->means != NULL && request->means->direction != NULL)
    density->nominal.direction = request->means->direction;
  density->jump.centre = NAN;
  density->jump.share = density->wide.rest.share = 1;
  for (int j = 0; j < request->levels; j++) {
    const double p = request->targets.items[j].probability;
    out->radius = fmax(out->radius, gsl_cdf_ugaussian_Qinv(p));
  }
  const int terms = loss->outputs + 3 * request->targets.count;
  const int blocks = (points + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
  const int rows = density->scratch_rows;
  const block_shape shape = request_sampler(request, NULL, NULL).shape;
  out->h.terms = ARENA_NEW(memory, importance_term, terms);
  sample->rows =
      rows_new(memory, blocks * (AT_OUTPUTS + loss->outputs + loss->dim));
  loss->normals = rows_new(memory, loss->dim + 2);
  loss->values = rows_new(memory, loss->outputs);
  loss->scratch = rows_new(memory, max_int(shape.scratch_rows, rows));
  loss->spare = ARENA_NEW(memory, double, 2 * (points + rows));
  return arena_status(memory);
}

status search_run(search_result *out, arena *memory, sampler_request *request) {
  const int dim = request->model->normals, outputs = request->loss->outputs;
  const bool tail = request->means == NULL;
  const double budget = tail ? most_share * request->draws : INFINITY;
  const double room = most_doubles / (dim + outputs);
  const double wanted =
      fmax(round_share * request->draws, tail ? 0 : FEWEST_FOR_MEANS);
  const int points = (int)clamp(fmin(wanted, room), FEWEST_POINTS, MOST_POINTS);
  const int sweep_points =
      tail ? points : (int)fmax(points, fmin(sweep_factor * points, room));
  *out = (search_result){0};
  proposal *density = &out->density;
  weighted_sample sample = {.dim = dim, .outputs = outputs};
  evaluator loss = {request, &out->h, memory, dim, outputs, .spent = 0};
  double *diagonal = ARENA_NEW(memory, double, dim);
  TRY(begin(out, &sample, &loss, sweep_points));
  const double *probed = probe_jumps(&density->jump, &loss);
  for (int j = 0; j < dim; j++)
    diagonal[j] = 1 / sqrt(dim);

  /* These describe the latest round: whether it hit every target often enough,
   * whether the model's own density will do, its effective size, and the second
   * moment under the model's own density. */
  bool all_hit = false, nominal = true;
  double size = 0, moment = INFINITY, far = first_far_scale;
  for (int round = 0, left = ROUNDS;
       left > 0 && round < MOST_ROUNDS && loss.spent + points <= budget;
       round++) {
    aim_defensive(out, &loss);
    share_out(out, search_shares, 1);
    const bool sweep = round == 1 && !nominal && sweep_points > points;
    if (sweep)
      proposal_set_shares(density, sweep_shares);
    set_exploratory(density, diagonal, far, all_hit);
    draw_sample(&sample, density, &loss, sweep ? sweep_points : points,
                stream_key(request->key, (uint64_t)round));
    density->exploring = 0;
    all_hit = importance_estimate(&out->h, request, &sample, loss.spare);
    importance_weigh(&sample, &out->h);
    out->radius = tail ? gsl_cdf_ugaussian_Qinv(out->h.rarest) : out->radius;
    if (probed != NULL) {
      jumps_calibrate(&density->jump, probed, mean_threshold(&out->h));
      if (round == 0)
        density->jump.centre = NAN;
      aim_defensive(out, &loss);
    }
    far = all_hit ? far : fmin(2 * far, last_far_scale);

    const double local = fmax(local_share * points, 3 * dim);
    loss.limit = tail ? fmin(loss.spent + local, budget)
                      : loss.spent + 2 * points + local_per_dim * dim;
    share_out(out, proposal_least_shares, 1);
    moment = em_begin(&sample, density, loss.scratch);
    nominal = moment < least_moment;
    size = all_hit ? sample.effective_size : 0;
    /* After the first round that hits every target, a round counts only if its
     * weights are even enough to fit. */
    left -= all_hit && (left == ROUNDS || size > settled_share * points);
    left -= left == ROUNDS - 2 && moment < shallow_moment;
    if (nominal && all_hit && round > 0)
      break;
    const bool last = left == 0;
    if (sample.count > 0 && !nominal)
      request->unreliable |=
          !components_fit(density, &sample, &loss, out->radius, last) && last;
    TRY(arena_status(memory));
    nominal = nominal && all_hit;
  }

  aim_defensive(out, &loss);
  request->unreliable |= all_hit && size < unsettled_share * points;
  out->effective_share = size / points;
  request->gains_little =
      !nominal && all_hit && moment * out->effective_share < least_sure_gain;
  /* For means, the large second round has looked for the edges instead. */
  if (tail)
    components_add_broad(density, memory);
  share_out(out, proposal_least_shares,
            fmin(1 + doubtful_size / size, most_inflation) *
                (all_hit && moment < shallow_moment ? shallow_inflation : 1));
  if (density->fitted > 0)
    density->nominal.direction = density->wide.direction =
        density->components->direction;
  if (nominal || !method_shifts(request) ||
      (!tail && request->means->shift != NULL))
    keep_nominal(density, &loss, &sample);
  out->spent = loss.spent;
  return arena_status(memory);
}
