#include "numeric/law.h"

#include <math.h>
#include <string.h>

#include "numeric/polynomial.h"
#include "numeric/rows.h"

enum { NODES = POLYNOMIAL_MAX_TERMS, LAST = NODES - 1 };
enum {
  MOST_TRIALS = 4000
}; /* panels a side: a tail that does not fall fails */
enum { FIRST_CAPACITY = 80 }; /* of panels; it grows fourfold */
/* Step-size control: a safety factor, and bounds on each change of width. */
static const double safety = 0.88, least_growth = 0.25, most_growth = 1.6;

/* The largest change of the log density within a panel. */
static const double steepest = 4.5;
/* The largest top Chebyshev coefficient, against the density itself. */
static const double roughest = 1e-8;
/* The density at the centre is e^300, so that e^-800 of it is a double. */
static const double log_centre = 300;
/* Integration goes on this far past the depth that is asked for. */
static const double spare_depth = 17;

/* A polynomial in Newton's form. */
typedef struct curve {
  double node[NODES];
  double differences[NODES];
} curve;

struct law_panel {
  double mass[NODES]; /* between the panel's start and each node */
  curve logit;        /* of y */
  curve quantile;     /* of the logit */
};

typedef struct builder {
  const law_density *density;
  arena *memory;
  interpolator rule;
  law *result;
  int capacity;
  double offset, total;
} builder;

static void log_densities(const builder *work, double *y, int count) {
  const law_density *density = work->density;
  if (density->log_densities != NULL)
    density->log_densities(density->data, y, count);
  for (int k = 0; k < count; k++)
    y[k] = work->offset + (density->log_densities != NULL
                               ? y[k]
                               : density->log_density(density->data, y[k]));
}

/* Integrates over [start, end], and returns by what factor the panel could have
 * been wider. Below 1 it was too wide, and `panel` is not to be used. */
static double integrate(const builder *work, law_panel *panel, double start,
                        double end, double *logs) {
  const double half = (end - start) / 2;
  double values[BLOCK_PADDING], terms[NODES], lowest = INFINITY,
                                              highest = -INFINITY;
  for (int k = 0; k < NODES; k++)
    logs[k] = panel->logit.node[k] = start + half * (1 + work->rule.node[k]);
  log_densities(work, logs, NODES);
  for (int k = 0; k < NODES; k++) {
    if (!isfinite(logs[k]))
      return 0;
    lowest = logs[k] < lowest ? logs[k] : lowest;
    highest = logs[k] > highest ? logs[k] : highest;
  }
  row_exp(values, logs, NODES);
  interpolator_fit(&work->rule, values, terms);
  const double roughness =
      ldexp(fabs(terms[LAST]) + fabs(terms[LAST - 1]) / 4, 1 - LAST) / terms[0];
  double sums[NODES] = {0};
  for (int power = LAST; power >= 0; power--) {
    const double term = terms[power] * half / (power + 1);
#pragma GCC unroll 13
    for (int k = 0; k < NODES; k++)
      sums[k] = (sums[k] + term) * work->rule.node[k];
  }
  for (int k = 0; k < NODES; k++)
    panel->mass[k] = sums[k] - sums[0];
  return fmin(steepest / (highest - lowest),
              pow(roughest / fabs(roughness), 1.0 / LAST));
}

static status append(builder *work, const law_panel *panel) {
  law *result = work->result;
  if (result->count == work->capacity) {
    work->capacity = max_int(FIRST_CAPACITY, 4 * work->capacity);
    law_panel *larger = ARENA_NEW(work->memory, law_panel, work->capacity);
    TRY(arena_status(work->memory));
    if (result->count > 0)
      memcpy(larger, result->panels, result->count * sizeof *larger);
    result->panels = larger;
  }
  result->panels[result->count++] = *panel;
  work->total += panel->mass[LAST];
  return STATUS_OK;
}

/* Adds panels from the centre outwards, to the side of `sign`, until the mass
 * that is `left_over` is negligible. */
static status march(builder *work, int sign, double depth, double *left_over) {
  const int outer = sign > 0 ? LAST : 0, inner = outer - sign;
  double edge = work->density->centre, step = work->density->width;
  for (int trial = 0; trial < MOST_TRIALS; trial++) {
    law_panel panel;
    double logs[BLOCK_PADDING] = {0};
    const double next = edge + sign * step;
    const double room =
        integrate(work, &panel, fmin(edge, next), fmax(edge, next), logs);
    step *= clamp(safety * room, least_growth, most_growth);
    if (!(room >= 1))
      continue;
    TRY(append(work, &panel));
    edge = next;
    const double decay =
        (logs[inner] - logs[outer]) / fabs(panel.logit.node[inner] - edge);
    if (decay > 0 &&
        logs[outer] - log(decay) < log(work->total) - depth - spare_depth) {
      *left_over = exp(logs[outer]) / decay;
      return STATUS_OK;
    }
  }
  return STATUS_NO_TABLE;
}

static void reverse(law *result) {
  for (int i = 0, j = result->count - 1; i < j; i++, j--) {
    const law_panel kept = result->panels[i];
    result->panels[i] = result->panels[j];
    result->panels[j] = kept;
  }
}

/* Newton's coefficients of two curves, each through the other's nodes. GSL
 * would take twice as long, as the two can share their waits. */
static void divide_differences(curve *one, curve *other) {
  typedef double both __attribute__((vector_size(2 * sizeof(double))));
  both x[NODES], y[NODES];
  for (int k = 0; k < NODES; k++) {
    x[k] = (both){one->node[k], other->node[k]};
    y[k] = (both){other->node[k], one->node[k]};
  }
  for (int order = 1; order < NODES; order++)
    for (int k = LAST; k >= order; k--)
      y[k] = (y[k] - y[k - 1]) / (x[k] - x[k - order]);
  for (int k = 0; k < NODES; k++) {
    one->differences[k] = y[k][0];
    other->differences[k] = y[k][1];
  }
}

/* Turns the panels' masses into logits, given the mass past either end. */
static status interpolate(law *result, double below, double above) {
  for (int i = 0; i < result->count; i++) {
    law_panel *panel = result->panels + i;
    for (int k = 0; k < NODES; k++)
      panel->quantile.node[k] = below + panel->mass[k];
    below += panel->mass[LAST];
  }
  for (int i = result->count - 1; i >= 0; i--) {
    law_panel *panel = result->panels + i;
    double *logit = panel->quantile.node, logs[2 * BLOCK_PADDING] = {0};
    for (int k = 0; k < NODES; k++) {
      logs[k] = logit[k];
      logs[NODES + k] = above + (panel->mass[LAST] - panel->mass[k]);
    }
    row_log(logs, logs, 2 * NODES);
    for (int k = 0; k < NODES; k++) {
      logit[k] = logs[k] - logs[NODES + k];
      if (k > 0 && !(logit[k] > logit[k - 1]))
        return STATUS_NO_TABLE;
    }
    above += panel->mass[LAST];
    divide_differences(&panel->logit, &panel->quantile);
  }
  return STATUS_OK;
}

status law_build(law *out, arena *memory, const law_density *density,
                 double depth) {
  builder work = {.density = density, .memory = memory, .result = out};
  *out = (law){0};
  interpolator_init(&work.rule, NODES);
  double centre[BLOCK_PADDING] = {density->centre};
  log_densities(&work, centre, 1);
  work.offset = log_centre - centre[0];
  double below, above;
  TRY(march(&work, -1, depth, &below));
  reverse(out);
  TRY(march(&work, 1, depth, &above));
  return interpolate(out, below, above);
}

static const curve *curve_of(const law *whole, int panel, bool inverse) {
  return inverse ? &whole->panels[panel].quantile : &whole->panels[panel].logit;
}

/* Horner's rule waits on itself, so several points go side by side. */
static void evaluate(const law *distribution, bool inverse, double *x,
                     int count) {
  enum { ABREAST = 4 };
  int panel = distribution->count / 2;
  const curve *piece = curve_of(distribution, panel, inverse);
  for (int first = 0; first < count; first += ABREAST) {
    const curve *pieces[ABREAST];
    double at[ABREAST], sum[ABREAST] = {0};
    for (int i = 0; i < ABREAST; i++) {
      const double wanted = x[min_int(first + i, count - 1)];
      while (wanted < piece->node[0] && panel > 0)
        piece = curve_of(distribution, --panel, inverse);
      while (wanted > piece->node[LAST] && panel < distribution->count - 1)
        piece = curve_of(distribution, ++panel, inverse);
      pieces[i] = piece;
      at[i] = clamp(wanted, piece->node[0], piece->node[LAST]);
    }
    for (int k = LAST; k >= 0; k--)
#pragma GCC unroll 4
      for (int i = 0; i < ABREAST; i++)
        sum[i] =
            sum[i] * (at[i] - pieces[i]->node[k]) + pieces[i]->differences[k];
    for (int i = 0; i < ABREAST && first + i < count; i++)
      x[first + i] = sum[i];
  }
}

void law_logits(const law *distribution, double *y, int count) {
  evaluate(distribution, false, y, count);
}

void law_quantiles(const law *distribution, double *logit, int count) {
  evaluate(distribution, true, logit, count);
}
