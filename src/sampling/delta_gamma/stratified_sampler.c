/* Stratified sampling on the delta-gamma approximation Q (Glasserman,
 * Heidelberger and Shahabuddin 1999); see approximation.h.
 *
 * The strata are bins of Q's range. "sis" draws from the tilt s within each
 * bin, and "stratified" from the model itself, which is s = 0. A draw's
 * likelihood ratio is exp(psi(s) - s Q). The bins' probabilities come from
 * inverting Q's transform, and their draws from bin_tossing.h. Every draw is
 * revalued in full, so the approximation affects only the variance. */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "sampling/delta_gamma/approximation.h"
#include "sampling/delta_gamma/bin_tossing.h"

/* The paper uses 40 bins. Each costs several transform inversions to set up,
 * hence the limit. */
enum { PAPER_BINS = 40, MOST_BINS = 1000 };
/* The share of the draws that add_floors() allocates. With less, intervals miss
 * the rare losses of the lower bins; with more, the variance rises.
 * inst/bench/options.R measures both. */
static const double floor_share = 0.4;
/* A bin that needs more tosses for one draw would never be filled. */
static const double most_tosses = 1e5;

typedef struct bin_state {
  approximation loss;
  tossing plan;
  bin *bins;
} bin_state;

/* Bins need only be about equally likely, as their probabilities are computed
 * afterwards. So a quantile has a loose relative and absolute tolerance. */
static const double tail_tolerance = 0.003, least_tolerance = 1e-4;
static const double longest_step = 0.3; /* in standard deviations of Q */
enum { MOST_STEPS = 40 };               /* only a guard */
/* A bin with less of the tail than this is lost in the inversion's error. */
static const double least_bin = 1e-7;

/* P(Q <= x). A `tail` here is quadratic_tail()'s: P(Q > x) above the mean and
 * -P(Q <= x) below it, which keeps its relative precision at both ends. */
static double below(double tail) { return signbit(tail) ? -tail : 1 - tail; }

static double tail_at(const quadratic *form, double s, double x) {
  double density;
  return isinf(x) ? copysign(0, x) : quadratic_tail(form, s, x, &density);
}

static double between(double low_tail, double high_tail) {
  return low_tail - high_tail + (signbit(low_tail) && !signbit(high_tail));
}

/* Q's quantile under the tilt `base`, by Newton's method within a bracket. The
 * iterate is not x but a second tilt whose mean is x, which keeps x inside Q's
 * range. `s` is that tilt's starting value, and gets its last. */
static double quantile(const quadratic *form, const tilt *base,
                       double probability, double *s) {
  double low = -INFINITY, high = INFINITY;
  tilt at = quadratic_tilt(form, *s);
  for (int turn = 0; turn < MOST_STEPS; turn++) {
    double density;
    const double gap =
        below(quadratic_tail(form, base->s, at.mean, &density)) - probability;
    const double tail = fmin(probability, 1 - probability);
    if (!(fabs(gap) > tail_tolerance * tail + least_tolerance))
      break;
    *(gap > 0 ? &high : &low) = at.s;
    const double step = gap / density / at.sd;
    double next = at.s - clamp(step, -longest_step, longest_step) / at.sd;
    if (!(next > low && next < high))
      next = isfinite(low + high) ? (low + high) / 2
                                  : at.s - copysign(longest_step, gap) / at.sd;
    at = quadratic_tilt(form, next);
  }
  *s = at.s;
  return at.mean;
}

/* The value of Q at which the next tilt's density overtakes this one's. */
static double crossover(const tilt *one) {
  const double gap = one[1].s - one->s;
  return gap > 0 ? (one[1].cumulant - one->cumulant) / gap : one->mean;
}

/* Cuts Q's range into bins. Each tilt takes the interval on which its density
 * is the highest, and divides it into bins that are equally likely under it. If
 * `tilted`, a bin's draws come from its tilt. The lowest bin is never tilted:
 * exp(-s Q) is unbounded there, and would give a huge weight to a loss that the
 * quadratic does not predict. Returns the number of bins, which is less than
 * `wanted` if some would be empty. */
static int bins_cut(bin *out, int wanted, const quadratic *form,
                    const tilt *tilts, int tilt_count, bool tilted,
                    void (*check_in)(void)) {
  const tilt plain = quadratic_tilt(form, 0);
  const int used = min_int(tilt_count, wanted);
  int count = 0;
  double low = -INFINITY, low_tail = -0.0, measured_under = 0;
  for (int a = 0; a < used; a++) {
    const tilt *current = tilts + a;
    const int cells = wanted / used + (a < wanted % used);
    const double end = a + 1 < used ? crossover(current) : INFINITY;
    const double from = below(tail_at(form, current->s, low)),
                 to = below(tail_at(form, current->s, end));
    double s = current->s;
    for (int k = 1; k <= cells; k++) {
      check_in();
      const double share = from + (to - from) * k / cells;
      const double high = k < cells ? quantile(form, current, share, &s) : end;
      bin cell = {.low = low,
                  .high = high,
                  .base = tilted && count > 0 ? *current : plain};
      if (cell.base.s != measured_under)
        low_tail = tail_at(form, measured_under = cell.base.s, low);
      const double high_tail = tail_at(form, cell.base.s, high);
      cell.probability = between(low_tail, high_tail);
      if (high < INFINITY &&
          !(high > low && cell.probability > least_bin * fabs(high_tail) &&
            fabs(high_tail) > 0))
        continue;
      out[count++] = cell;
      low = high;
      low_tail = high_tail;
    }
  }
  return count;
}

/* Allocation floors. A bin far below the threshold holds a large loss only
 * rarely, when the residual (the true loss less Q) is large. A pilot would see
 * none, give the bin almost no draws, and the error bar would miss its
 * variance. But the pilot does see the residuals. A Student's t that is fitted
 * to them says how likely such a loss is, and Neyman's rule turns that into a
 * least share for the bin. */
enum { SUM_COUNT, SUM_WEIGHT, SUM_RESIDUAL, SUM_SQUARE, SUM_FOURTH, BIN_SUMS };
/* The t has at most 12 degrees of freedom, and its argument is kept finite. */
static const double least_excess_kurtosis = 0.2, largest_score = 1e10;

static void observe(block *draws, const double *approximate) {
  const int count = draws->count;
  double *sums = draws->statistics + (size_t)draws->stratum * BIN_SUMS;
  BLOCK_ROW(residual);
  row_copy(residual, draws->outputs, count);
  row_add(residual, -1, approximate, count);
  const double total = row_sum(residual, count);
  row_affine(residual, 1, residual, -total / count, count);
  row_multiply(residual, residual, residual, count);
  sums[SUM_COUNT] += count;
  sums[SUM_WEIGHT] += row_sum(draws->weight, count);
  sums[SUM_RESIDUAL] += total;
  sums[SUM_SQUARE] += row_sum(residual, count);
  sums[SUM_FOURTH] += row_dot(residual, residual, count);
}

/* From the residuals' excess kurtosis k, averaged over the bins. Matching
 * moments would give 4 + 6 / k; 2 + 2 / k has heavier tails, to be safe. */
static double degrees_of_freedom(const double *sums, int count) {
  double kurtosis = 0;
  for (int k = 0; k < count; k++, sums += BIN_SUMS)
    if (sums[SUM_SQUARE] > 0)
      kurtosis += (sums[SUM_COUNT] + 2) * sums[SUM_FOURTH] /
                  pow(sums[SUM_SQUARE], 2) / count;
  return 2 + 2 / fmax(kurtosis - 3, least_excess_kurtosis);
}

/* The bin's probability times the standard deviation of its tail indicator. */
static double neyman_weight(const stratum *cell, const bin *range,
                            const double *sums, double threshold, double df) {
  const double count = sums[SUM_COUNT],
               at = threshold - sums[SUM_RESIDUAL] / count;
  const double distance = fabs(at - clamp(at, range->low, range->high));
  const double score = distance / (sqrt(sums[SUM_SQUARE] / count) + TINY);
  return cell->probability * sums[SUM_WEIGHT] / count *
         sqrt(gsl_cdf_tdist_Q(fmin(score, largest_score), df));
}

static void add_floors(strata *layout, const bin *bins,
                       const double *statistics, target_list targets) {
  const double df = degrees_of_freedom(statistics, layout->count);
  for (int j = 0; j < targets.count; j++) {
    double total = 0;
    for (int pass = 0; pass < 2; pass++)
      for (int k = 0; k < layout->count; k++) {
        const double neyman = neyman_weight(layout->cells + k, bins + k,
                                            statistics + (size_t)k * BIN_SUMS,
                                            targets.items[j].threshold, df);
        if (pass == 0)
          total += neyman;
        else if (total > 0)
          layout->cells[k].least_share +=
              floor_share * neyman / total / targets.count;
      }
  }
}

static void draw(const sampler *self, block *draws) {
  const bin_state *state = self->state;
  const bin *range = state->bins + draws->stratum;
  const int found = tossing_draw(&state->plan, range, draws);
  BLOCK_ROW(value);
  quadratic_rows(&state->loss.form, value, draws->uniforms, draws->count);
  const double ratio =
      range->probability / self->layout.cells[draws->stratum].probability;
  row_fill(draws->weight, 0, draws->count);
  row_add_exp(draws->weight, -range->base.s, value,
              range->base.cumulant + log(ratio), draws->count);
  for (int i = found; i < draws->count; i++)
    draws->weight[i] = 0;
  request_losses(state->loss.request, draws, draws->uniforms, draws->scratch);
  if (draws->statistics != NULL)
    observe(draws, value);
}

static status aim(sampler *self, const double *statistics) {
  const bin_state *state = self->state;
  if (statistics != NULL)
    add_floors(&self->layout, state->bins, statistics,
               state->loss.request->targets);
  return STATUS_OK;
}

status quadratic_strata_sampler(sampler *out, arena *memory,
                                sampler_request *request) {
  static const sampler_type type = {draw, aim};
  bin_state *state = ARENA_NEW(memory, bin_state, 1);
  TRY(arena_status(memory));
  const approximation *loss = &state->loss;
  TRY(approximation_build(&state->loss, memory, request));
  if (request->unreliable)
    return naive_sampler(out, memory, request);
  *out = request_sampler(request, &type, state);
  const quadratic *form = &loss->form;

  const bool tilted = request->name == METHOD_SIS;
  /* A refitted quadratic may still miss losses, which then lie in any bin. So
   * no bin's draws are tilted, and half go where plain simulation puts them. */
  strata_request wanted_strata = request->wanted_strata;
  wanted_strata.affordable = min_int(wanted_strata.affordable * 2,
                                     PAPER_BINS * (request->optimal ? 2 : 1) *
                                         (loss->refitted ? 1 : loss->count));
  const int wanted = min_int(strata_request_total(&wanted_strata), MOST_BINS);
  state->bins = ARENA_NEW(memory, bin, wanted);
  TRY(tossing_init(&state->plan, memory, form));
  const tilt plain = quadratic_tilt(form, 0);
  const bool plain_bounds = request->plain_bounds && !tilted;
  const int count =
      bins_cut(state->bins, wanted, form, plain_bounds ? &plain : loss->tilts,
               plain_bounds ? 1 : loss->count, tilted && !loss->refitted,
               memory->check_in);
  TRY(strata_allocate(&out->layout, memory, count));
  const double revaluation = out->work.cost;
  for (int k = 0; k < count; k++) {
    bin *range = state->bins + k;
    tossing_prepare(&state->plan, range);
    if (!(range->tosses > 0 && range->tosses < most_tosses))
      return STATUS_NO_TABLE;
    stratum *cell = strata_add_cell(
        &out->layout, 0, tilted ? 1.0 / count : range->probability, k > 0);
    const double cost =
        revaluation + range->tosses * tossing_cost(&state->plan);
    cell->least_share = loss->refitted ? range->probability / 2 : 0;
    cell->tosses = range->tosses;
    cell->cost = request->optimal ? cost / revaluation : 1;
    out->work.cost = fmax(out->work.cost, cost);
  }
  out->shape.scratch_rows =
      max_int(out->shape.scratch_rows, tossing_scratch_rows(&state->plan));
  out->shape.statistics = count * BIN_SUMS;
  out->tuning =
      (tuning_plan){.rounds = 1, .boost = 1, .most_draws = 8 * TUNING_DRAWS};
  return STATUS_OK;
}
