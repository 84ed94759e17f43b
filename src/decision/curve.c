#include "decision/curve.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_poly.h>

#include "numeric/root.h"

/* The depth between anchors. Wider, and most curves need a second run with
 * twice as many; narrower, and the anchors cost more than they save. */
static const double anchor_spacing = 1.1;
/* Shallower levels are in the body, and deeper ones run out of digits. */
static const span depth_range = {0.3, 18};
enum { MOST_ANCHORS = 36 }; /* twice that range over the spacing */
/* A short run places the thresholds, to within about this depth. */
static const double placing_draws = 4000, placing_error = 0.03;
/* Between anchors, an error bar may be this many times as wide as at them. */
static const double widest_error = 4;
/* The relative error of a curve, however small its last terms happen to be. */
static const double curve_precision = 1e-6;

/* VaR or CVaR as a function of the depth. */
typedef struct curve {
  int count;
  double depth[MOST_ANCHORS], value[MOST_ANCHORS], slope[MOST_ANCHORS];
  estimate anchors[MOST_ANCHORS];
  double goal; /* for the search of a threshold's depth */
} curve;

/* The polynomial at `depth`, without its last `dropped` terms. */
static double hermite(const curve *self, const double *value,
                      const double *slope, double depth, int dropped) {
  double terms[2 * MOST_ANCHORS], knots[2 * MOST_ANCHORS];
  gsl_poly_dd_hermite_init(terms, knots, self->depth, value, slope,
                           self->count);
  return gsl_poly_dd_eval(terms, knots, 2 * self->count - dropped, depth);
}

static double past_goal(void *data, double depth) {
  const curve *self = data;
  return hermite(self, self->value, self->slope, depth, 0) - self->goal;
}

/* The error from cutting the polynomial short, and from the slopes' own. */
static double curve_error(const curve *self, double depth) {
  double sums[3];
  for (int dropped = 0; dropped < 3; dropped++)
    sums[dropped] = hermite(self, self->value, self->slope, depth, dropped);
  double error = fmax(fabs(sums[0] - sums[1]), fabs(sums[1] - sums[2]) / 4) / 2;
  error = fmax(error, curve_precision * fabs(sums[0]));
  for (int k = 0; k < self->count; k++) {
    double zeros[MOST_ANCHORS] = {0}, off[MOST_ANCHORS] = {0};
    off[k] = self->slope[k] * self->anchors[k].density_error;
    error = hypot(error, hermite(self, zeros, off, depth, 0));
  }
  return error;
}

static double between(double a, double b, double share) {
  return pow(fmax(a, TINY), 1 - share) * pow(fmax(b, TINY), share);
}

/* The anchors share their draws, and so their errors. All but the value follow
 * them on a log scale. Returns the slope, or NaN if the curve is too rough. */
static double curve_at(estimate *out, const curve *self, double depth) {
  int k = 0;
  while (k < self->count - 2 && self->depth[k + 1] < depth)
    k++;
  const estimate *a = self->anchors + k, *b = a + 1;
  const double share = (depth - self->depth[k]) /
                       (self->depth[k + 1] - self->depth[k]),
               error = between(a->std_error, b->std_error, share);
  *out = (estimate){
      .needed = true,
      .value = hermite(self, self->value, self->slope, depth, 0),
      .std_error = hypot(error, curve_error(self, depth)),
      .freedom = between(a->freedom, b->freedom, share),
      .effective_draws = between(a->effective_draws, b->effective_draws, share),
      .leading_draws = between(a->leading_draws, b->leading_draws, share),
      .plain_variance = between(a->plain_variance, b->plain_variance, share)};
  const double least = fmax(error, curve_precision * fabs(out->value));
  return out->std_error <= widest_error * least
             ? between(self->slope[k], self->slope[k + 1], share)
             : NAN;
}

/* A threshold is the VaR at its depth, and its measures follow from that and
 * from CVaR there. */
static void threshold_measures(estimate *out, double depth, double slope) {
  const estimate var = out[0], cvar = out[2] = out[1];
  const double p = exp(-depth), excess = cvar.value - var.value;
  estimate_rescale(out, p / slope);
  out[0].value = p;
  out[1].std_error = hypot(cvar.std_error, excess * var.std_error / slope);
  out[1].plain_variance =
      fmax(cvar.plain_variance - expm1(depth) * excess * excess, 0);
  estimate_rescale(out + 2, p);
  out[2].value = p * excess;
}

/* Whether the anchors make a curve that serves all the targets. */
static bool interpolate(estimate *out, const simulation *run,
                        const tail_request *wanted) {
  curve var = {.count = run->settled.tail.levels}, cvar = var;
  for (int k = 0; k < var.count; k++) {
    const estimate *rows = run->job.estimates + (size_t)TAIL_LEVEL_MEASURES * k;
    var.anchors[k] = rows[0], var.value[k] = rows[0].value;
    cvar.anchors[k] = rows[1], cvar.value[k] = rows[1].value;
    var.depth[k] = cvar.depth[k] =
        -log(run->settled.tail.targets.items[k].probability);
    /* A plain quantile's variance is p (1 - p) over the squared density. */
    var.slope[k] = sqrt(rows[0].plain_variance / expm1(var.depth[k]));
    cvar.slope[k] = rows[1].value - rows[0].value;
    if (!(isfinite(rows[0].upper + rows[1].upper) &&
          fmin(rows[0].std_error, rows[1].std_error) > 0 &&
          (k == 0 || var.value[k] > var.value[k - 1])))
      return false;
  }
  const span depths = {var.depth[0], var.depth[var.count - 1]};
  for (int j = 0; j < wanted->targets.count; j++) {
    const bool level = j < wanted->levels;
    var.goal = wanted->targets.items[j].threshold;
    if (var.goal < var.value[0] || var.goal > var.value[var.count - 1])
      return false;
    const double depth =
        level ? -log(wanted->targets.items[j].probability)
              : root_find(past_goal, &var, depths.lowest, 1, depths, 1e-12);
    const double slope = curve_at(out, &var, depth);
    if (isnan(slope + curve_at(out + 1, &cvar, depth)))
      return false;
    if (!level)
      threshold_measures(out, depth, slope);
    for (int k = level ? TAIL_LEVEL_MEASURES : TAIL_THRESHOLD_MEASURES;
         k-- > 0;)
      estimate_set_interval(out++, wanted->confidence);
  }
  return true;
}

static void include(span *range, double x) {
  *range = (span){fmin(range->lowest, x), fmax(range->highest, x)};
}

/* The depths that the targets cover. */
static status depth_span(span *out, arena *memory,
                         const run_settings *settings) {
  const tail_request *wanted = &settings->tail;
  span losses = *out = (span){INFINITY, -INFINITY};
  for (int j = 0; j < wanted->targets.count; j++) {
    const target *point = wanted->targets.items + j;
    if (j < wanted->levels)
      include(out, -log(point->probability));
    else
      include(&losses, point->threshold);
  }
  if (wanted->levels == wanted->targets.count)
    return STATUS_OK;
  target ends[] = {{losses.lowest, NAN}, {losses.highest, NAN}};
  run_settings placing = *settings;
  TRY(select_targets(&placing, memory, (target_list){2, ends}, 0));
  placing.plan.draws = placing_draws;
  placing.plan.rel_error = 0;
  placing.request.name = METHOD_CONDITIONAL;
  simulation *run = NULL;
  TRY(select_tail(&run, memory, &placing));
  include(out, -log(run->job.estimates[0].value) - placing_error);
  include(out, -log(run->job.estimates[TAIL_THRESHOLD_MEASURES].value) +
                   placing_error);
  return STATUS_OK;
}

static bool may_interpolate(const run_settings *settings) {
  const engine_plan *plan = &settings->plan;
  bool may = settings->tail.targets.count > 4 && !settings->tail.pinned &&
             select_integrates(settings) && plan->draws >= 2 * placing_draws &&
             (plan->rel_error == 0 || plan->rel_error > 10 * curve_precision);
  for (int k = 0; may && k < tail_estimate_count(&settings->tail); k++)
    may = plan->needed[k];
  return may;
}

status curve_run(simulation **out, arena *memory,
                 const run_settings *settings) {
  span depths = {0};
  if (may_interpolate(settings))
    TRY(depth_span(&depths, memory, settings));
  const double width = depths.highest - depths.lowest;
  if (!(depths.lowest > depth_range.lowest &&
        depths.highest < depth_range.highest && width > 1e-3))
    return select_tail(out, memory, settings);
  const int rows = tail_estimate_count(&settings->tail);
  estimate *results = ARENA_NEW(memory, estimate, rows);
  int count = max_int((int)ceil(width / anchor_spacing) + 1, 3);
  for (int attempt = 0; attempt < 2 && count < settings->tail.targets.count;
       attempt++, count = 2 * count - 1) {
    /* Chebyshev's points keep a polynomial of high degree from swinging. */
    target anchors[MOST_ANCHORS];
    for (int k = 0; k < count; k++)
      anchors[k] =
          (target){NAN, exp(-depths.lowest -
                            width * (1 - cos(M_PI * k / (count - 1))) / 2)};
    run_settings anchored = *settings;
    TRY(select_targets(&anchored, memory, (target_list){count, anchors},
                       count));
    TRY(select_tail(out, memory, &anchored));
    if (!(*out)->integrated || (*out)->settled.request.unreliable)
      break;
    if (interpolate(results, *out, &settings->tail)) {
      (*out)->job.estimates = results;
      (*out)->job.estimate_count = rows;
      (*out)->settled.tail = settings->tail;
      return STATUS_OK;
    }
  }
  return select_tail(out, memory, settings);
}
