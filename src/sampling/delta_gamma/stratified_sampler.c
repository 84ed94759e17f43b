/* Stratification on the quadratic that approximates the loss, with or without
 * its tilt (Glasserman, Heidelberger and Shahabuddin 1999). */

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "sampling/delta_gamma/approximation.h"
#include "sampling/delta_gamma/bin_tossing.h"

/* The paper's number of bins, and a limit, as each costs several inversions. */
enum { PAPER_BINS = 40, MOST_BINS = 1000 };
static const double floor_share = 0.4; /* of the draws, for allocation floors */
static const double most_tosses = 1e5; /* a draw; past that a bin is useless */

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

/* The probability below x, from quadratic_tail()'s signed one. */
static double below(double tail) { return signbit(tail) ? -tail : 1 - tail; }

static double tail_at(const quadratic *form, double s, double x) {
  double density;
  return isinf(x) ? copysign(0, x) : quadratic_tail(form, s, x, &density);
}

static double between(double low_tail, double high_tail) {
  return low_tail - high_tail + (signbit(low_tail) && !signbit(high_tail));
}

/* Q's quantile under a tilt. It moves a further tilt, whose mean is always
 * inside Q's range, by Newton's method on the inverted probability. */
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

/* Where the next tilt's density overtakes this one's. */
static double overtaking(const tilt *one) {
  const double gap = one[1].s - one->s;
  return gap > 0 ? (one[1].cumulant - one->cumulant) / gap : one->mean;
}

/* Bins that are equally likely under the tilts, each of which cuts the range
 * where its density is the highest. It is their base if `tilted`, except in the
 * first bin, so that losses which the quadratic does not foresee keep small
 * weights. Returns their number: less than `wanted` if some would be empty. */
static int bins_cut(bin *out, int wanted, const quadratic *form,
                    const tilt *tilts, int tilt_count, bool tilted,
                    void (*check_in)(void)) {
  const tilt plain = quadratic_tilt(form, 0);
  const int used = min_int(tilt_count, wanted);
  int count = 0;
  double low = -INFINITY, low_tail = -0.0, measured_under = 0;
  for (int a = 0; a < used; a++) {
    const tilt *own = tilts + a;
    const int cells = wanted / used + (a < wanted % used);
    const double end = a + 1 < used ? overtaking(own) : INFINITY;
    const double from = below(tail_at(form, own->s, low)),
                 to = below(tail_at(form, own->s, end));
    double s = own->s;
    for (int k = 1; k <= cells; k++) {
      check_in();
      const double share = from + (to - from) * k / cells;
      const double high = k < cells ? quantile(form, own, share, &s) : end;
      bin cell = {
          .low = low, .high = high, .base = tilted && count > 0 ? *own : plain};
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
 * rarely, where the quadratic is far off. A pilot would miss that, and the
 * error bar with it. But it does see how the loss scatters about the quadratic,
 * and a t tail on that scatter says how likely such a loss is. */
enum { SUM_COUNT, SUM_WEIGHT, SUM_MISS, SUM_SQUARE, SUM_FOURTH, BIN_SUMS };
/* The t's df is at most 12, and its argument is finite. */
static const double least_excess_kurtosis = 0.2, largest_score = 1e10;

static void observe(block *draws, const double *approximate) {
  const int count = draws->count;
  double *sums = draws->statistics + (size_t)draws->stratum * BIN_SUMS;
  BLOCK_ROW(miss);
  row_copy(miss, draws->outputs, count);
  row_add(miss, -1, approximate, count);
  const double total = row_sum(miss, count);
  row_affine(miss, 1, miss, -total / count, count);
  row_multiply(miss, miss, miss, count);
  sums[SUM_COUNT] += count;
  sums[SUM_WEIGHT] += row_sum(draws->weight, count);
  sums[SUM_MISS] += total;
  sums[SUM_SQUARE] += row_sum(miss, count);
  sums[SUM_FOURTH] += row_dot(miss, miss, count);
}

/* Those of a t with the scatter's kurtosis, on the cautious side. */
static double degrees_of_freedom(const double *sums, int count) {
  double kurtosis = 0;
  for (int k = 0; k < count; k++, sums += BIN_SUMS)
    if (sums[SUM_SQUARE] > 0)
      kurtosis += (sums[SUM_COUNT] + 2) * sums[SUM_FOURTH] /
                  pow(sums[SUM_SQUARE], 2) / count;
  return 2 + 2 / fmax(kurtosis - 3, least_excess_kurtosis);
}

/* The bin's probability times the standard deviation of its tail indicator. */
static double neyman_weight(const stratum *cell, const bin *own,
                            const double *sums, double threshold, double df) {
  const double count = sums[SUM_COUNT], at = threshold - sums[SUM_MISS] / count;
  const double distance = fabs(at - clamp(at, own->low, own->high));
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
        const double own = neyman_weight(layout->cells + k, bins + k,
                                         statistics + (size_t)k * BIN_SUMS,
                                         targets.items[j].threshold, df);
        if (pass == 0)
          total += own;
        else if (total > 0)
          layout->cells[k].least_share +=
              floor_share * own / total / targets.count;
      }
  }
}

static void draw(const sampler *self, block *draws) {
  const bin_state *state = self->state;
  const bin *own = state->bins + draws->stratum;
  const int found = tossing_draw(&state->plan, own, draws);
  BLOCK_ROW(value);
  quadratic_rows(state->loss.form, value, draws->uniforms, draws->count);
  const double ratio =
      own->probability / self->layout.cells[draws->stratum].probability;
  row_fill(draws->weight, 0, draws->count);
  row_add_exp(draws->weight, -own->base.s, value,
              own->base.cumulant + log(ratio), draws->count);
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
  const quadratic *form = loss->form;

  const bool tilted = request->name == METHOD_SIS;
  strata_request wanted_strata = request->wanted_strata;
  wanted_strata.affordable =
      min_int(wanted_strata.affordable * 2,
              PAPER_BINS * (request->optimal ? 2 : 1) * loss->count);
  const int wanted = min_int(strata_request_total(&wanted_strata), MOST_BINS);
  state->bins = ARENA_NEW(memory, bin, wanted);
  TRY(tossing_init(&state->plan, memory, form));
  const tilt plain = quadratic_tilt(form, 0);
  const bool plain_bounds = request->plain_bounds && !tilted;
  const int count =
      bins_cut(state->bins, wanted, form, plain_bounds ? &plain : loss->tilts,
               plain_bounds ? 1 : loss->count, tilted, memory->check_in);
  TRY(strata_allocate(&out->layout, memory, count));
  const double revaluation = out->work.cost;
  for (int k = 0; k < count; k++) {
    bin *own = state->bins + k;
    tossing_prepare(&state->plan, own);
    if (!(own->tosses > 0 && own->tosses < most_tosses))
      return STATUS_NO_TABLE;
    stratum *cell = strata_add_cell(
        &out->layout, 0, tilted ? 1.0 / count : own->probability, k > 0);
    const double cost = revaluation + own->tosses * tossing_cost(&state->plan);
    cell->tosses = own->tosses;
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
