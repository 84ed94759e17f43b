#include "engine/contributions.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/quantiles.h"
#include "numeric/rows.h"

/* The responses after those of the totals. The loss counts with its weight at
 * the edge of the tail, with that in the tail, and with that at the edge signed
 * by whether it is in the inner half of the window. So does each part. */
enum { AT_EDGE, IN_TAIL, SIGNED, COUNTS };

enum { MOST_HALVINGS = 5 };
/* With none, the parts of the hedged books in inst/bench/hedged.R cover about
 * 82% at 10,000 draws. */
static const double part_caution = 4.5;

/* A part below this share of the total is precise enough if its error is small
 * beside that share. Otherwise one part near 0 would keep a run going for ever.
 */
static const double least_part = 0.01;

typedef struct window {
  double low, high;
} window;

typedef struct contributions_state {
  task totals;
  const target *point;
  int points;
  int counts; /* for each part; an integrator has no window, and so no SIGNED */
  /* Points seldom fall on the edge itself, so these losses stand in for it. */
  window outer, inner;
  double draws;
} contributions_state;

/* The response of one count, for a part or, with -1, for the whole loss. */
static int response_of(const contributions_state *state, int count, int part) {

  return state->totals.responses + (part + 1) * state->counts + count;
}

static void store(task *self, const block *draws) {
  contributions_state *state = self->state;
  state->totals.store(&state->totals, draws);
}

/* The window is a band of probability about the level. It reaches a little
 * further below VaR than above, so that its mean loss is near VaR although the
 * tail is convex. Rounding
 * must not keep a loss out of a window that is a single value. */
static window window_of(const quantiles *seen, double p, double band) {
  const double middle = 1 + band * band / 5;
  const double low = quantiles_at(seen, 0, p * (middle + band)).quantile;
  const double high = quantiles_at(seen, 0, p * (middle - band)).quantile;
  return (window){low - 1e-10 * fabs(low), high + 1e-10 * fabs(high)};
}

/* The widest quarter of the windows over the narrowest. */
static double unevenness(window outer, window inner, double centre) {
  const double widths[] = {inner.low - outer.low, centre - inner.low,
                           inner.high - centre, outer.high - inner.high};
  return gsl_stats_max(widths, 1, 4) / gsl_stats_min(widths, 1, 4);
}

/* The window narrows as draws accumulate, so that its bias, which is of second
 * order in its width, stays below the error bars. It also shrinks from a cap or
 * a jump nearby, which shows as uneven quarters. An atom needs no window. */
static void survey(task *self, const stage *current, int threads) {
  contributions_state *state = self->state;
  state->totals.survey(&state->totals, current, threads);
  const quantiles *seen = state->totals.draws;
  state->draws = current->draws + (current->fresh ? 0 : state->draws);
  const double p = state->point->probability;
  const double atom = quantiles_at(seen, 0, p).atom / p;
  double band = fmin(0.5, 3 * pow(state->draws, -0.25));
  if (atom > band / 8)
    band = 0;
  double least = INFINITY;
  for (int k = 0; k <= MOST_HALVINGS && least > 1.4 + 4 * band;
       k++, band /= 2) {
    const window outer = window_of(seen, p, band),
                 inner = window_of(seen, p, band / 2);
    const double found = unevenness(outer, inner, state->point->threshold);
    if (k == 0 || found < 0.8 * least) {
      state->outer = outer;
      state->inner = inner;
      least = found;
    }
  }
}

static bool within(window range, double loss) {
  return loss >= range.low && loss <= range.high;
}

static void add_point(const contributions_state *state, const block *draws,
                      int point, double *rows) {
  const int count = draws->count, parts = draws->split->parts;
  const double *loss = ROW(draws->outputs, point);
  const double *weight = ROW(draws->weight, point);
  double counted[COUNTS * BLOCK_STRIDE] = {0};
  for (int i = 0; i < count; i++) {
    const double edge = within(state->outer, loss[i]) ? weight[i] : 0;
    ROW(counted, AT_EDGE)[i] = edge;
    const double tail = loss[i] > state->point->threshold ? weight[i] : 0;
    ROW(counted, IN_TAIL)[i] = tail;
    ROW(counted, SIGNED)[i] = within(state->inner, loss[i]) ? edge : -edge;
  }
  for (int k = -1; k < parts; k++)
    for (int c = 0; c < COUNTS; c++)
      row_add_product(ROW(rows, response_of(state, c, k)), ROW(counted, c),
                      k < 0 ? loss : ROW(draws->parts, point * parts + k),
                      count);
}

static void respond_integrated(const task *self, block *draws, double *rows) {
  const contributions_state *state = self->state;
  state->totals.respond(&state->totals, draws, rows);
  const int count = draws->count, parts = draws->split->parts;
  const double threshold = state->point->threshold;
  double *tail = ROW(rows, response_of(state, IN_TAIL, -1));
  row_copy(tail, ROW(rows, TAIL_EXCESS), count);
  row_add(tail, threshold, ROW(rows, TAIL_PROBABILITY), count);
  row_affine(ROW(rows, response_of(state, AT_EDGE, -1)), threshold,
             ROW(rows, TAIL_DENSITY), 0, count);
  for (int k = 0; k < parts; k++)
    for (int c = AT_EDGE; c <= IN_TAIL; c++)
      row_copy(ROW(rows, response_of(state, c, k)),
               ROW(draws->parts, c * parts + k), count);
}

static void respond_sampled(const task *self, block *draws, double *rows) {
  const contributions_state *state = self->state;
  state->totals.respond(&state->totals, draws, rows);

  for (int r = state->totals.responses; r < self->responses; r++)
    row_fill(ROW(rows, r), 0, draws->count);
  for (int point = 0; point < state->points; point++)
    add_point(state, draws, point, rows);
}

/* The order of an estimate's terms. */
enum { BY_PROBABILITY, BY_EDGE_PART, BY_EDGE_TOTAL, BY_TAIL_PART };

/* A window's bias shows as a gap between its inner and outer halves. That has
 * about the noise of the estimate, and only what stands out of it counts. */
static double window_bias(const contributions_state *state, const estimate *var,
                          const tally *sums, int part) {
  if (state->counts == SIGNED)
    return 0;
  const double gap =
      var->slope[BY_EDGE_PART] * sums->mean[response_of(state, SIGNED, part)] +
      var->slope[BY_EDGE_TOTAL] * sums->mean[response_of(state, SIGNED, -1)];
  estimate share = *var;
  share.slope[BY_PROBABILITY] = 0;
  const double noise = estimate_covariance(&share, &share, sums);
  return 1.5 * sqrt(fmax(gap * gap - 4 * noise, 0));
}

/* A part that jumps seldom, or nearly always, shows too little variance or
 * none. This is Wilson's score interval, where one more such draw would move
 * the estimate by `step`. */
static void allow_for_unseen(estimate *result, double jump, double step,
                             const task *self) {
  const double z = estimate_critical_value(self->confidence, INFINITY),
               reach = z * z * step / 2;
  const double lean =
      isfinite(jump) && result->value < jump + step
          ? reach * fmin(fmax(1 - 2 * result->value / jump, -1), 1)
          : 0;
  const double half =
      hypot((result->upper - result->lower) / 2, lean == 0 ? 2 * reach : reach);
  result->lower = result->value + lean - half;
  result->upper = result->value + lean + half;
  if (isfinite(jump) && !self->split->may_gain)
    result->lower = fmax(result->lower, 0);
  result->std_error = hypot(result->std_error, reach / z);
}

/* The shares were measured `step` away from VaR, and change but slowly. */
static void conclude_part(const task *self, int part, const tally *sums,
                          double step) {
  const contributions_state *state = self->state;
  const double p = state->point->probability;
  const estimate *totals = self->estimates;
  estimate *var = self->estimates + (size_t)TAIL_LEVEL_MEASURES * (1 + part);
  estimate *cvar = var + 1;
  const double edge = sums->mean[var->response[BY_EDGE_TOTAL]];
  const double share =
      edge == 0 ? 0 : sums->mean[var->response[BY_EDGE_PART]] / edge;
  const double per_edge = edge == 0 ? 0 : totals->value / edge;
  var->value = share * totals->value;
  var->slope[BY_PROBABILITY] = share * totals->slope[0];
  var->slope[BY_EDGE_PART] = per_edge;
  var->slope[BY_EDGE_TOTAL] = -share * per_edge;

  var->bias = fabs(share) * totals[0].bias +
              fabs(step) / 8 * fmin(fabs(share), 1) +
              window_bias(state, var, sums, part);
  /* What the losses above VaR leave of the tail's probability. */
  const double left = 1 - sums->mean[TAIL_PROBABILITY] / p;
  cvar->value =
      sums->mean[cvar->response[BY_TAIL_PART]] / p + left * var->value;
  cvar->slope[BY_PROBABILITY] = -var->value / p;
  cvar->slope[BY_EDGE_PART] = left * var->slope[BY_EDGE_PART];
  cvar->slope[BY_EDGE_TOTAL] = left * var->slope[BY_EDGE_TOTAL];
  cvar->slope[BY_TAIL_PART] = 1 / p;
  cvar->bias = fabs(share) * totals[1].bias;
  for (int k = 0; k < TAIL_LEVEL_MEASURES; k++) {
    estimate_conclude(var + k, sums, self->confidence);
    var[k].plain_variance = NAN;
    var[k].least_size = least_part * fabs(totals[k].value);
  }
  if (self->split->largest_jump == NULL)
    return;
  const double jump = self->split->largest_jump[part];
  const double at_edge =
      tally_effective_draws(sums, var->response[BY_EDGE_TOTAL]);
  const double in_tail =
      tally_effective_draws(sums, response_of(state, IN_TAIL, -1));
  const double edge_jump = fmin(jump, fabs(totals[0].value));
  allow_for_unseen(var, jump, edge_jump / fmax(at_edge, 1), self);
  const double tail_jump = isfinite(jump) ? jump : fabs(totals[1].value);
  allow_for_unseen(cvar, jump,
                   hypot((1 - left) * tail_jump / fmax(in_tail, 1),
                         left * edge_jump / fmax(at_edge, 1)),
                   self);
}

/* The totals' task moves its threshold to VaR. This moves the parts along, in
 * their proportions at the edge, so that those of the tail still add up. */
static void restate(const contributions_state *state, double *mean, int parts) {
  const double edge = mean[response_of(state, AT_EDGE, -1)];
  double *tail = mean + response_of(state, IN_TAIL, -1);
  const double now =
      state->point->threshold * mean[TAIL_PROBABILITY] + mean[TAIL_EXCESS];
  for (int k = 0; edge != 0 && k < parts; k++)
    mean[response_of(state, IN_TAIL, k)] +=
        mean[response_of(state, AT_EDGE, k)] / edge * (now - *tail);
  *tail = now;
}

/* A part's variance comes from the few draws in which it is extreme, and a part
 * that has had none looks the surest. So all are widened by what the parts'
 * leading draws show together. Parts that jump have their own allowance. */
static void allow_for_few_draws(estimate *parts, int count) {
  for (int measure = 0; measure < TAIL_LEVEL_MEASURES; measure++) {
    double scarcity = 0;
    for (size_t k = 0; k < (size_t)count; k++)
      scarcity += 1 / parts[TAIL_LEVEL_MEASURES * k + measure].leading_draws;
    for (size_t k = 0; k < (size_t)count; k++)
      estimate_widen(parts + TAIL_LEVEL_MEASURES * k + measure,
                     1 + part_caution * fmin(scarcity / count, 1));
  }
}

static void conclude(task *self, tally *sums) {
  contributions_state *state = self->state;
  const double before = state->point->threshold;
  state->totals.conclude(&state->totals, sums);
  restate(state, sums->mean, self->split->parts);
  for (int k = 0; k < self->split->parts; k++)
    conclude_part(self, k, sums, state->point->threshold - before);
  if (self->split->largest_jump == NULL)
    allow_for_few_draws(self->estimates + TAIL_LEVEL_MEASURES,
                        self->split->parts);
}

static status extend(task *out, arena *memory, const partition *split,
                     int counts) {
  const tail_state *totals = out->state;
  const int parts = split->parts, estimates = TAIL_LEVEL_MEASURES * (1 + parts);
  contributions_state *state = ARENA_NEW(memory, contributions_state, 1);
  estimate *list = ARENA_NEW(memory, estimate, estimates);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *state = (contributions_state){.totals = *out,
                                 .point = totals->request.targets.items,
                                 .points = totals->points,
                                 .counts = counts};

  state->totals.estimates =
      memcpy(list, state->totals.estimates, TAIL_LEVEL_MEASURES * sizeof *list);
  for (int k = 0; k < parts; k++) {
    estimate *results = list + (size_t)TAIL_LEVEL_MEASURES * (1 + k);
    results[0] = results[1] = (estimate){
        .terms = BY_TAIL_PART + 1,
        .response = {TAIL_PROBABILITY, response_of(state, AT_EDGE, k),
                     response_of(state, AT_EDGE, -1),
                     response_of(state, IN_TAIL, k)}};
    results[0].terms = BY_TAIL_PART;
  }
  *out = (task){.state = state,
                .responses = response_of(state, AT_EDGE, parts),
                .estimate_count = estimates,
                .estimates = list,
                .confidence = state->totals.confidence,
                .split = split,
                .conclude = conclude};
  return STATUS_OK;
}

status sampled_contributions(task *job, arena *memory, const partition *split) {
  TRY(extend(job, memory, split, COUNTS));
  job->part_rows = split->parts * ((contributions_state *)job->state)->points;
  job->store = store;
  job->survey = survey;
  job->respond = respond_sampled;
  return STATUS_OK;
}

status integrated_contributions(task *job, arena *memory,
                                const partition *split) {
  TRY(extend(job, memory, split, SIGNED));
  job->part_rows = split->parts * SIGNED;
  job->needs_var_pilot = true;
  job->respond = respond_integrated;
  return STATUS_OK;
}
