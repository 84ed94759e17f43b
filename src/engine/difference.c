#include "engine/difference.h"

#include <math.h>
#include <string.h>

#include "engine/tail.h"
#include "numeric/rows.h"

/* The variance of a few draws' gaps is rough, but grain() bounds how rough. */
enum { FEWEST_FREEDOM = 8 };

typedef struct difference_state {
  task *members[PAIR];
  const sampler *first;
  bool counts_draws; /* whether the responses are steps, and not integrals */
  pattern kept[PAIR];
  tally sums[PAIR];
} difference_state;

static int first_response(const difference_state *state, int member) {
  return member * state->members[0]->responses;
}

static void store(task *self, const block *draws) {
  const difference_state *state = self->state;
  for (int m = 0; m < PAIR; m++) {
    const block own = paired_block(draws, state->first, m);
    if (state->members[m]->store != NULL)
      state->members[m]->store(state->members[m], &own);
  }
}

static void survey(task *self, const stage *current, int threads) {
  const difference_state *state = self->state;
  for (int m = 0; m < PAIR; m++)
    if (state->members[m]->survey != NULL)
      state->members[m]->survey(state->members[m], current, threads);
}

/* After the members' responses come their differences, one for each term of an
 * estimate. Only those show how many draws tell the two apart. */
static void respond(const task *self, block *draws, double *rows) {
  const difference_state *state = self->state;
  for (int m = 0; m < PAIR; m++) {
    block own = paired_block(draws, state->first, m);
    state->members[m]->respond(state->members[m], &own,
                               ROW(rows, first_response(state, m)));
  }
  const int each = state->members[0]->responses;
  for (int r = 0; r < each; r++) {
    row_copy(ROW(rows, PAIR * each + r), ROW(rows, each + r), draws->count);
    row_add(ROW(rows, PAIR * each + r), -1, ROW(rows, r), draws->count);
  }
}

/* Each member sees its own part of the sums, and may restate its means. */
static void conclude_member(difference_state *state, int member, tally *all) {
  tally *own = state->sums + member;
  const pattern *kept = own->kept;
  const int first = first_response(state, member);
  const size_t size = kept->responses * sizeof(double);
  own->weight = all->weight;
  own->draws = all->draws;
  own->largest_mass = all->largest_mass;
  memcpy(own->mean, all->mean + first, size);
  memcpy(own->variance_error, all->variance_error + first, size);
  memcpy(own->squared_shares, all->squared_shares + first, size);
  memcpy(own->fourth_shares, all->fourth_shares + first, size);
  for (int p = 0; p < kept->pairs; p++)
    own->covariance[p] = all->covariance[pattern_find(
        all->kept, first + kept->list[p].first, first + kept->list[p].second)];
  state->members[member]->conclude(state->members[member], own);
  memcpy(all->mean + first, own->mean, size);
}

/* One draw's part in an estimate that counts them. The two may differ by that
 * much, even if no draw happened to fall between them. */
static double grain(const difference_state *state, const estimate *own) {
  const bool of_probability =
      own->response[0] % TAIL_DENSITY == TAIL_PROBABILITY;
  if (!state->counts_draws || !of_probability || !(own->effective_draws > 0))
    return 0;
  return fabs(own->slope[0]) * state->sums[0].mean[own->response[0]] /
         own->effective_draws;
}

static void subtract(estimate *result, const task *self, const estimate *a,
                     const estimate *b, const tally *sums) {
  const difference_state *state = self->state;
  for (int k = 0; k < a->terms; k++) {
    result->slope[k] = -a->slope[k];
    result->slope[a->terms + k] = b->slope[k];
  }
  result->value = b->value - a->value;
  /* The two share their tables, and so most of their bias. */
  result->bias =
      hypot(b->bias - a->bias, fmax(grain(state, a), grain(state, b)));
  estimate_conclude(result, sums, self->confidence);
  const int gap =
      PAIR * state->members[0]->responses + a->response[a->terms - 1];
  result->freedom = fmax(tally_freedom(sums, gap), FEWEST_FREEDOM);
  const double half =
      estimate_critical_value(self->confidence, result->freedom) *
      result->std_error;
  result->lower = result->value - half;
  result->upper = result->value + half;
  result->plain_variance = a->plain_variance + b->plain_variance;
  result->atom = a->atom || b->atom;
  if (result->atom || !isfinite(a->upper + b->upper + half)) {
    result->std_error = hypot(a->std_error, b->std_error);
    result->lower = b->lower - a->upper;
    result->upper = b->upper - a->lower;
  }
}

static void conclude(task *self, tally *sums) {
  difference_state *state = self->state;
  for (int m = 0; m < PAIR; m++)
    conclude_member(state, m, sums);
  for (int j = 0; j < self->estimate_count; j++)
    subtract(self->estimates + j, self, state->members[0]->estimates + j,
             state->members[1]->estimates + j, sums);
}

status difference_task(task *out, arena *memory, task *const members[PAIR],
                       const sampler *first, bool integrated) {
  const task *a = members[0], *b = members[1];
  if (a->responses != b->responses || (a->store == NULL) != (b->store == NULL))
    return STATUS_INVALID;
  difference_state *state = ARENA_NEW(memory, difference_state, 1);
  *out = (task){.state = state,
                .responses = (PAIR + 1) * a->responses,
                .estimate_count = a->estimate_count,
                .estimates = ARENA_NEW(memory, estimate, a->estimate_count),
                .confidence = a->confidence,
                .store = a->store == NULL ? NULL : store,
                .survey = a->store == NULL ? NULL : survey,
                .respond = respond,
                .conclude = conclude};
  TRY(arena_status(memory));
  *state = (difference_state){
      {members[0], members[1]}, .first = first, .counts_draws = !integrated};
  for (int m = 0; m < PAIR; m++) {
    TRY(estimate_pattern(state->kept + m, memory, a->responses,
                         members[m]->estimates, a->estimate_count,
                         PAIRS_WITHIN));
    TRY(tally_init(state->sums + m, memory, state->kept + m));
  }
  for (int j = 0; j < a->estimate_count; j++) {
    const estimate *own = a->estimates + j;
    out->estimates[j].terms = PAIR * own->terms;
    for (int k = 0; k < PAIR * own->terms; k++)
      out->estimates[j].response[k] =
          own->response[k % own->terms] + k / own->terms * a->responses;
  }
  return STATUS_OK;
}
