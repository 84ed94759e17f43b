#include "engine/contributions.h"

#include <math.h>
#include <string.h>

#include "numeric/rows.h"

/* The responses after those of the totals. The loss counts once with its weight
 * at the edge of the tail and once with that in the tail; so does each part. */
enum { EDGE_LOSS, TAIL_LOSS, FIRST_PART };

typedef struct contributions_state {
  task totals;
  const target *point;
  int points;
  bool integrated;
  /* Points seldom fall on the edge itself, so these losses stand in for it. */
  double edge_low, edge_high;

  double draws;
} contributions_state;

static void store(task *self, const block *draws) {
  contributions_state *state = self->state;
  state->totals.store(&state->totals, draws);
}

/* The window narrows as draws accumulate, so that its bias, which is of second
 * order in its width, stays below the error bars. An atom needs no window. */
static void survey(task *self, const stage *current, int threads) {
  contributions_state *state = self->state;
  state->totals.survey(&state->totals, current, threads);
  const quantiles *seen = tail_quantiles(&state->totals);
  state->draws = current->draws + (current->fresh ? 0 : state->draws);
  const double p = state->point->probability;
  const double band = p * fmin(0.5, 3 * pow(state->draws, -0.25));
  const bool atom = quantiles_at(seen, 0, p).atom > band / 8;
  state->edge_low = quantiles_at(seen, 0, atom ? p : p + band).quantile;
  state->edge_high = quantiles_at(seen, 0, atom ? p : p - band).quantile;
}

static void add_point(const contributions_state *state, const block *draws,
                      int point, double *rows) {
  const int count = draws->count, parts = draws->books->parts;
  const double *loss = ROW(draws->outputs, point);
  const double *weight = ROW(draws->weight, point);
  BLOCK_ROW(edge) = {0};
  BLOCK_ROW(tail) = {0};
  for (int i = 0; i < count; i++) {
    const bool near = loss[i] >= state->edge_low && loss[i] <= state->edge_high;
    edge[i] = near ? weight[i] : 0;
    tail[i] = loss[i] > state->point->threshold ? weight[i] : 0;
  }
  row_add_product(ROW(rows, TAIL_LOSS), tail, loss, count);
  row_add_product(ROW(rows, EDGE_LOSS), edge, loss, count);
  for (int k = 0; k < parts; k++) {
    const double *part = ROW(draws->parts, point * parts + k);
    row_add_product(ROW(rows, FIRST_PART + k), edge, part, count);
    row_add_product(ROW(rows, FIRST_PART + parts + k), tail, part, count);
  }
}

static void respond(const task *self, block *draws, double *rows) {
  const contributions_state *state = self->state;
  const int count = draws->count, parts = self->books->parts;
  state->totals.respond(&state->totals, draws, rows);
  double *own = ROW(rows, state->totals.responses);
  if (state->integrated) {
    row_copy(ROW(own, TAIL_LOSS), ROW(rows, TAIL_EXCESS), count);
    row_add(ROW(own, TAIL_LOSS), state->point->threshold,
            ROW(rows, TAIL_PROBABILITY), count);
    row_affine(ROW(own, EDGE_LOSS), state->point->threshold,
               ROW(rows, TAIL_DENSITY), 0, count);
    for (int k = 0; k < 2 * parts; k++)
      row_copy(ROW(own, FIRST_PART + k), ROW(draws->parts, k), count);
    return;
  }
  for (int r = 0; r < FIRST_PART + 2 * parts; r++)
    row_fill(ROW(own, r), 0, count);
  for (int point = 0; point < state->points; point++)
    add_point(state, draws, point, own);
}

/* The order of an estimate's terms. */
enum { BY_PROBABILITY, BY_EDGE_PART, BY_EDGE_TOTAL, BY_TAIL_PART };

static void conclude_part(estimate *results, const estimate *totals,
                          const tally *sums, double p, double step,
                          double confidence) {
  estimate *var = results, *cvar = results + 1;
  const double edge = sums->mean[var->response[BY_EDGE_TOTAL]];
  const double share =
      edge == 0 ? 0 : sums->mean[var->response[BY_EDGE_PART]] / edge;
  const double per_edge = edge == 0 ? 0 : totals->value / edge;
  var->value = share * totals->value;
  var->slope[BY_PROBABILITY] = share * totals->slope[0];
  var->slope[BY_EDGE_PART] = per_edge;
  var->slope[BY_EDGE_TOTAL] = -share * per_edge;
  /* What the losses above VaR leave of the tail's probability. */
  const double left = 1 - sums->mean[TAIL_PROBABILITY] / p;
  cvar->value =
      sums->mean[cvar->response[BY_TAIL_PART]] / p + left * var->value;
  cvar->slope[BY_PROBABILITY] = -var->value / p;
  cvar->slope[BY_EDGE_PART] = left * var->slope[BY_EDGE_PART];
  cvar->slope[BY_EDGE_TOTAL] = left * var->slope[BY_EDGE_TOTAL];
  cvar->slope[BY_TAIL_PART] = 1 / p;
  for (int k = 0; k < TAIL_LEVEL_MEASURES; k++) {
    /* The shares were measured `step` away from VaR, and change but slowly. */
    results[k].bias = fabs(share) * totals[k].bias +
                      (k == 0 ? fabs(step) / 8 * fmin(fabs(share), 1) : 0);
    estimate_conclude(results + k, sums, confidence);
    results[k].plain_variance = NAN;
  }
}

/* The totals' task moves its threshold to VaR. This moves the parts along, in
 * their proportions at the edge, so that those of the tail still add up. */
static void restate(double *own, const double *mean, int parts,
                    double threshold) {
  double *edge = own + FIRST_PART, *tail = edge + parts;
  const double now = threshold * mean[TAIL_PROBABILITY] + mean[TAIL_EXCESS];
  for (int k = 0; own[EDGE_LOSS] != 0 && k < parts; k++)
    tail[k] += edge[k] / own[EDGE_LOSS] * (now - own[TAIL_LOSS]);
  own[TAIL_LOSS] = now;
}

static void conclude(task *self, tally *sums) {
  contributions_state *state = self->state;
  const double before = state->point->threshold;
  state->totals.conclude(&state->totals, sums);
  restate(sums->mean + state->totals.responses, sums->mean, self->books->parts,
          state->point->threshold);
  for (int k = TAIL_LEVEL_MEASURES; k < self->estimate_count;
       k += TAIL_LEVEL_MEASURES)
    conclude_part(self->estimates + k, self->estimates, sums,
                  state->point->probability, state->point->threshold - before,
                  self->confidence);
}

status contributions_task(task *out, arena *memory, const tail_request *request,
                          const sampler *source, const ledger *books) {
  const int parts = books->parts, estimates = TAIL_LEVEL_MEASURES * (1 + parts);
  contributions_state *state = ARENA_NEW(memory, contributions_state, 1);
  estimate *list = ARENA_NEW(memory, estimate, estimates);
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  *state = (contributions_state){.point = request->targets.items,
                                 .points = source->points,
                                 .integrated = source->integrates};
  TRY(tail_task(&state->totals, memory, request, source));
  const int own = state->totals.responses;
  state->totals.estimates =
      memcpy(list, state->totals.estimates, TAIL_LEVEL_MEASURES * sizeof *list);
  for (int k = 0; k < parts; k++) {
    estimate *results = list + (size_t)TAIL_LEVEL_MEASURES * (1 + k);
    results[0] = results[1] =
        (estimate){.terms = BY_TAIL_PART + 1,
                   .response = {TAIL_PROBABILITY, own + FIRST_PART + k,
                                own + EDGE_LOSS, own + FIRST_PART + parts + k}};
    results[0].terms = BY_TAIL_PART;
  }
  *out = (task){.state = state,
                .responses = own + FIRST_PART + 2 * parts,
                .estimate_count = estimates,
                .estimates = list,
                .confidence = request->confidence,
                .books = books,
                .exacting = source->integrates,
                .store = source->integrates ? NULL : store,
                .survey = source->integrates ? NULL : survey,
                .respond = respond,
                .conclude = conclude};
  return STATUS_OK;
}
