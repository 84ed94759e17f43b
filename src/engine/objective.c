#include "engine/objective.h"

#include <math.h>
#include <string.h>

#include "numeric/block.h"

/* A stratum in which a pilot saw no loss would otherwise starve, and make rare
 * large errors later. So it borrows variance from its neighbours, as if from
 * this many draws, and this share of all draws is spread evenly. */
static const double borrowed_draws = 30;
static const int borrowing_rounds = 2;
static const double even_share = 0.05;
static const double minimax_tolerance = 1e-3; /* far below a pilot's noise */

enum { POOLS = 10 };                            /* of neighbouring strata */
static const double heuristic_even_share = 0.2; /* as in the paper below */

static void normalise(double *fraction, int cells) {
  double total = 0;
  for (int i = 0; i < cells; i++)
    total += fraction[i];
  for (int i = 0; i < cells; i++)
    fraction[i] = total > 0 ? fraction[i] / total : 1.0 / cells;
}

static void fit_normal_curve(double *fraction, int cells) {
  double mean = 0, variance = 0;
  for (int i = 0; i < cells; i++)
    mean += fraction[i] * i;
  for (int i = 0; i < cells; i++)
    variance += fraction[i] * pow(i - mean, 2);
  /* The curve is at least a stratum wide, even if the pilot saw only one. */
  for (int i = 0; i < cells; i++)
    fraction[i] = exp(-pow(i - mean, 2) / (2 * fmax(variance, 1)));
  normalise(fraction, cells);
}

/* The heuristics of Glasserman, Heidelberger and Shahabuddin (1999), for a tiny
 * pilot on strata in a row. H1 fits a normal curve over the strata's index to
 * the crude optimal fractions, H2 pools neighbours, and H3 does both. */
static void smooth(double *fraction, const double *load, int cells,
                   allocation_rule rule) {
  const int size = rule == ALLOCATION_H1 ? 1 : (cells + POOLS - 1) / POOLS;
  for (int first = 0; first < cells; first += size) {
    const int end = min_int(first + size, cells);
    double pooled = 0;
    for (int i = first; i < end; i++)
      pooled += load[i] / (end - first);
    for (int i = first; i < end; i++)
      fraction[i] = sqrt(pooled);
  }
  normalise(fraction, cells);
  if (rule != ALLOCATION_H2)
    fit_normal_curve(fraction, cells);
  for (int i = 0; i < cells; i++)
    fraction[i] += heuristic_even_share * (1.0 / cells - fraction[i]);
}

typedef struct evidence {
  const strata *layout;
  const pattern *kept;
  double *seen;
  double *form;  /* a coefficient for each pair */
  double *spare; /* one for each stratum */
  bool borrows;
} evidence;

static bool counts(const objective *goal, const estimate *item) {
  bool finite = isfinite(item->value);
  for (int k = 0; k < item->terms; k++)
    finite = finite && isfinite(item->slope[k]);
  return item->optimised && finite && !(goal->relative && item->value == 0);
}

static void add_variance(const evidence *data, const objective *goal,
                         const estimate *item) {
  estimate scaled = *item;
  for (int k = 0; goal->relative && k < item->terms; k++)
    scaled.slope[k] /= item->value;
  estimate_add_form(data->form, data->kept, &scaled, &scaled, 1);
}

static void add_covariances(const evidence *data, const objective *goal,
                            const estimate *list, int count) {
  const double *coefficient = goal->coefficients;
  for (int j = 0; j < count; j++)
    for (int k = 0; list[j].optimised && k < count; k++) {
      if (!list[k].optimised)
        continue;
      if (counts(goal, list + j) && counts(goal, list + k))
        estimate_add_form(data->form, data->kept, list + j, list + k,
                          *coefficient);
      coefficient++;
    }
}

static void borrow(double *variance, const evidence *data) {
  memcpy(data->spare, variance, data->layout->count * sizeof(double));
  for (int i = 0; i < data->layout->count; i++) {
    const stratum *cell = data->layout->cells + i;
    const double draws = *moments_at(data->kept, data->seen, i).count;
    for (int k = 0; k < cell->neighbours; k++) {
      const double gap = data->spare[cell->neighbour[k]] - data->spare[i];
      variance[i] += fmax(gap, 0) / cell->neighbours * borrowed_draws /
                     (draws + borrowed_draws);
    }
  }
}

/* Turns the form into each stratum's load, and clears it. */
static void take_loads(double *load, const evidence *data) {
  const int count = data->layout->count;
  for (int p = 0; p < data->kept->pairs; p++) {
    for (int i = 0; data->form[p] != 0 && i < count; i++) {
      const moments own = moments_at(data->kept, data->seen, i);
      load[i] += data->form[p] * own.product[p] / (*own.count - 1);
    }
    data->form[p] = 0;
  }
  for (int i = 0; i < count; i++)
    load[i] = fmax(load[i], 0);
  for (int round = 0; data->borrows && round < borrowing_rounds; round++)
    borrow(load, data);
  for (int i = 0; i < count; i++)
    load[i] *= pow(data->layout->cells[i].probability, 2) /
               data->layout->cells[i].cost;
}

static status allocate(double *fraction, arena *scratch, const objective *goal,
                       evidence *data, const estimate *list, int count) {
  const int cells = data->layout->count;
  double *probability = ARENA_NEW(scratch, double, cells);
  double *load =
      ARENA_NEW(scratch, double, ((size_t)cells * (goal->largest ? count : 1)));
  data->form = ARENA_NEW(scratch, double, data->kept->pairs);
  data->spare = ARENA_NEW(scratch, double, cells);
  TRY(arena_status(scratch));
  double least_share = 0;
  for (int i = 0; i < cells; i++) {
    probability[i] = data->layout->cells[i].probability;
    least_share += data->layout->cells[i].least_share;
  }
  allocation_problem problem = {cells, 0, probability, load, minimax_tolerance};
  if (goal->coefficients != NULL)
    add_covariances(data, goal, list, count);
  for (int j = 0; goal->coefficients == NULL && j < count; j++) {
    if (!counts(goal, list + j))
      continue;
    add_variance(data, goal, list + j);
    if (goal->largest)
      take_loads(load + (size_t)cells * problem.errors++, data);
  }
  if (!goal->largest)
    take_loads(load + problem.errors++, data);
  if (!data->borrows) {
    for (size_t i = (size_t)cells; i < (size_t)cells * problem.errors; i++)
      load[i % cells] += load[i];
    smooth(fraction, load, cells, goal->rule);
    return STATUS_OK;
  }
  TRY(allocation_solve(fraction, &problem, goal->rule));
  for (int i = 0; i < cells; i++)
    fraction[i] = data->layout->cells[i].least_share +
                  (1 - least_share) *
                      (fraction[i] + even_share * (1.0 / cells - fraction[i]));
  return STATUS_OK;
}

status objective_allocate(double *fraction, const objective *goal,
                          const strata *layout, const pattern *kept,
                          double *seen, const estimate *list, int count) {
  arena scratch = {0};
  evidence data = {layout, kept, .borrows = goal->rule < ALLOCATION_H1};
  data.seen = seen;
  const status result = allocate(fraction, &scratch, goal, &data, list, count);
  arena_release(&scratch);
  return result;
}
