#include "sampling/line/integral.h"

#include <gsl/gsl_statistics_double.h>

#include "numeric/root.h"

/* The search for a first threshold can be rough, because tuning refines it.
 * These are its step as a share of the loss's slope, its tolerance in steps,
 * and bounds that keep it finite. */
static const double step_share = 0.1, step_tolerance = 0.02,
                    largest_loss = 1e200, least_step = 1e-200;

#define SIMD_KERNELS "sampling/line/integral_kernels.h"
#include "numeric/simd_each.h"

/* Finds the roots, and leaves the unweighted tail probabilities and densities
 * in the responses. */
static void find_tails(const lines *bundle, double threshold, double *responses,
                       double *root, double *inverse_slope) {
  double *tail = ROW(responses, TAIL_PROBABILITY);
  lines_solve(bundle, threshold, root, inverse_slope);
  row_invert(tail, bundle->scale, bundle->count);
  row_multiply(tail, tail, root, bundle->count);
  line_law_tails(bundle->position_law, tail, ROW(responses, TAIL_DENSITY), tail,
                 bundle->count);
}

static double *variates_at(const lines *bundle, const double *position) {
  for (int j = 0; j < bundle->loss->factors->joint.dim; j++) {
    row_copy(ROW(bundle->scratch, j), ROW(bundle->base, j), bundle->count);
    row_add(ROW(bundle->scratch, j), bundle->image[j], position, bundle->count);
  }
  return bundle->scratch;
}

/* Risk contributions. Each part's value at the root stands for the whole tail,
 * and the extra point adds only its difference from that value. The parts then
 * add up to the totals in every draw. */
static void add_parts(const lines *bundle, block *draws,
                      const double *responses, const double *root,
                      const double *inverse_slope, const double *mass) {
  const int count = bundle->count, parts = draws->split->parts;
  double *at_threshold = draws->parts, *tail = ROW(draws->parts, parts);
  copula_loss_parts(bundle->loss, tail, draws->split, bundle->scratch, count);
  copula_loss_parts(bundle->loss, at_threshold, draws->split,
                    variates_at(bundle, root), count);
  for (int k = 0; k < parts; k++)
    for (int i = 0; i < count; i++) {
      const double at_root = inverse_slope[i] > 0 ? ROW(at_threshold, k)[i] : 0;
      const double p = ROW(responses, TAIL_PROBABILITY)[i];
      double *part = ROW(tail, k) + i;
      *part = p == 0 ? 0 : p * at_root + mass[i] * (*part - at_root);
      ROW(at_threshold, k)[i] = at_root * ROW(responses, TAIL_DENSITY)[i];
    }
}

void lines_respond(const lines *bundle, double threshold,
                   const double *uniforms, double *responses, double *root,
                   block *draws) {
  const int count = bundle->count;
  BLOCK_ROW(inverse_slope);
  BLOCK_ROW(deeper);
  BLOCK_ROW(mass);
  BLOCK_ROW(x);
  find_tails(bundle, threshold, responses, root, inverse_slope);
  SIMD_CALL(place, deeper, mass, ROW(responses, TAIL_PROBABILITY),
            bundle->weight, uniforms, count);
  line_law_quantiles(bundle->position_law, x, mass, deeper, count);
  row_multiply(x, x, bundle->scale, count);
  copula_loss_rows(bundle->loss, deeper, variates_at(bundle, x), count);

  SIMD_CALL(weigh, responses, root, inverse_slope, bundle->scale,
            bundle->weight, bundle->position_law->logit.highest, count);
  const double known =
      draws->split == NULL ? fmax(bundle->median - threshold, 0) : 0;
  SIMD_CALL(excess, responses, deeper, mass, threshold, known, count);
  if (draws->split != NULL)
    add_parts(bundle, draws, responses, root, inverse_slope, mass);
}

void lines_tails(const lines *bundle, double threshold, double *tail) {
  double responses[TAIL_RESPONSES * BLOCK_STRIDE];
  BLOCK_ROW(root) = {0};
  BLOCK_ROW(inverse_slope);
  find_tails(bundle, threshold, responses, root, inverse_slope);
  row_copy(tail, ROW(responses, TAIL_PROBABILITY), bundle->count);
}

typedef struct threshold_search {
  const lines *bundle;
  double probability;
} threshold_search;

static double rarity_gap(void *data, double threshold) {
  const threshold_search *goal = data;
  const lines *bundle = goal->bundle;
  BLOCK_ROW(tail);
  lines_tails(bundle, threshold, tail);
  const double found =
      row_dot(tail, bundle->weight, bundle->count) / bundle->count;
  return log(goal->probability / (found + TINY));
}

double lines_threshold(const lines *bundle, double probability) {
  BLOCK_ROW(x);
  BLOCK_ROW(loss);
  BLOCK_ROW(slope);
  const int count = bundle->count;
  row_fill(x, probability, count);
  line_law_quantiles(bundle->position_law, x, NULL, x, count);
  row_multiply(x, x, bundle->scale, count);
  copula_loss_along(bundle->loss, loss, slope, bundle->base, bundle->image, x,
                    count);
  row_multiply(slope, slope, bundle->scale, count);
  /* Medians, because some lines run through losses of any size. */
  const double step =
      fmax(step_share * gsl_stats_median(slope, 1, (size_t)count), least_step);
  threshold_search goal = {bundle, probability};
  return root_find(rarity_gap, &goal, gsl_stats_median(loss, 1, (size_t)count),
                   step, (span){-largest_loss, largest_loss},
                   step_tolerance * step);
}

sampler lines_integrator(const sampler_request *request,
                         const sampler_type *type, void *state) {
  /* A root and the extra point take about this many evaluations. */
  const double evaluations = 3;
  sampler base = request_sampler(request, type, state);
  base.shape.outputs = TAIL_RESPONSES * request->targets.count;
  base.work.cost *= evaluations * request->targets.count;
  return base;
}
