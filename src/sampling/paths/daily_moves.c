#include "sampling/paths/daily_moves.h"

#include <math.h>

#include "numeric/normal.h"

/* Past a sharp boundary the drift's logit is exponential with mean 1, so the
 * anchor is fitted to leave that mean excess. The logistic is centred a little
 * past the boundary: nearer, half its draws miss the loss, and further, the
 * weights at the boundary grow. Its scale exceeds 1 so that it falls more
 * slowly than the exponential, which bounds the weighted excess. */
static const double mean_excess = 1, drift_centre = 0.7,
                    least_drift_scale = 1.1;
/* The logistic's scale over the sample's standard deviation. Equal variances
 * would give 0.55, and more leaves room for the surrogate's error. */
static const double logistic_per_sd = 0.7;
/* A narrower crash would give heavy-tailed weights. */
static const double least_crash_scale = 0.9;
/* The last round's parameters count as this many effective draws. With more the
 * fit moves too slowly, and with fewer it follows noise. */
static const double inertia = 8;
static const span score_range = {-MARGIN_CORE_SCORE - 2, MARGIN_CORE_SCORE + 2};

/* A side's statistics: moments of the drift's logit past the boundary, those of
 * a crash's size, and each day's mass. */
enum { MASS, SUM, SQUARES, SQUARED_MASS, MOMENTS };
enum { AT_DRIFT = 0, AT_CRASH = MOMENTS, AT_DAYS = 2 * MOMENTS };

static double sign_of(int side) { return side == 0 ? 1 : -1; }

static status scores_of_logits(const void *data, double *logit, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    logit[i] = normal_score(logit[i]);
  return STATUS_OK;
}

status daily_moves_init(daily_moves *out, arena *memory, const steering *paths,
                        span logits, double *shares) {
  const int days = out->days = paths->model->days;
  out->statistics = SIDES * (AT_DAYS + days);
  for (side_density *fit = out->sides; fit < out->sides + SIDES; fit++) {
    fit->share = shares + (fit - out->sides) * SHIFT_KINDS;
    fit->anchor = (logits.lowest + logits.highest) / 2;
    fit->drift_scale =
        hypot(least_drift_scale, (logits.highest - logits.lowest) / 3);
    fit->crash = shifted_component(1, NULL, fmax(normal_score(fit->anchor), 1));
    fit->crash_day = categorical_new(memory, days);
    TRY(arena_status(memory));
    for (int day = 0; day < days; day++)
      categorical_set(&fit->crash_day, day, 1.0 / days);
  }
  const span range = {-MARGIN_SPARE_DEPTH, MARGIN_SPARE_DEPTH};
  TRY(table_build(
      &out->score, memory,
      &(table_source){scores_of_logits, .core = range, .range = range}));
  return surrogate_build(&out->book, memory, paths);
}

static void find_drift(move_block *draws, int days) {
  row_fill(draws->drift, 0, draws->count);
  for (int day = 0; day < days; day++)
    row_add(draws->drift, 1 / sqrt(days), ROW(draws->moves, day), draws->count);
}

static const double *boundary_of(const daily_moves *self, move_block *draws,
                                 int side) {
  double *boundary = draws->boundary[side];
  const int count = draws->count;
  if (!draws->known[side]) {
    surrogate_boundary(&self->book, boundary, draws->moves, draws->drift,
                       sign_of(side) * normal_score(self->sides[side].anchor),
                       count);
    row_affine(boundary, sign_of(side), boundary, 0, count);
    row_clamp(boundary, boundary, score_range, count);
    table_row(boundary, &normal_logit, boundary, count);
  }
  draws->known[side] = true;
  return boundary;
}

/* The pattern's standard normal coordinate on a day is this times the day's
 * move less the mean move. */
static double crash_unit(int days) { return sqrt(days / (days - 1.0)); }

static void add_crashes(const daily_moves *self, int side, move_block *draws,
                        const double *pick, const double *uniforms) {
  const side_density *fit = self->sides + side;
  const int days = self->days;
  const double unit = crash_unit(days);
  BLOCK_ROW(size);
  table_quantiles(size, &normal_quantile, uniforms, draws->count);
  row_affine(size, fit->crash.normal_scale, size, fit->crash.shift,
             draws->count);
  for (int i = 0; i < draws->count; i++) {
    double *move =
        ROW(draws->moves, categorical_draw(&fit->crash_day, pick[i])) + i;
    const double now = unit * (*move - draws->drift[i] / sqrt(days));
    *move += unit * (sign_of(side) * size[i] - now);
  }
  find_drift(draws, days);
}

void daily_moves_draw(const daily_moves *self, int shift, move_block *draws,
                      const double *uniforms) {
  const int days = self->days, count = draws->count, side = shift / SHIFT_KINDS;
  BLOCK_ROW(wanted);
  find_drift(draws, days);
  if (shift % SHIFT_KINDS == SHIFT_CRASH)
    add_crashes(self, side, draws, ROW(uniforms, 1), ROW(uniforms, 2));
  table_quantiles(wanted, &normal_quantile, uniforms, count);
  if (shift >= 0) {
    table_row(wanted, &normal_logit, wanted, count);
    row_affine(wanted, self->sides[side].drift_scale, wanted, drift_centre,
               count);
    row_add(wanted, 1, boundary_of(self, draws, side), count);
    row_affine(wanted, sign_of(side), wanted, 0, count);
    table_row(wanted, &self->score, wanted, count);
  }
  row_add(wanted, -1, draws->drift, count);
  for (int day = 0; day < days; day++)
    row_add(ROW(draws->moves, day), 1 / sqrt(days), wanted, count);
}

/* The log of the standard logistic density. */
static void log_logistic(double *out, const double *x, int count) {
  BLOCK_ROW(size);
  for (int i = 0; i < block_padded(count); i++)
    size[i] = -fabs(x[i]);
  row_fill(out, 1, count);
  row_add_exp(out, 1, size, 0, count);
  row_log(out, out, count);
  row_affine(out, -2, out, 0, count);
  row_add(out, 1, size, count);
}

/* The drift's density relative to the model's, under which its logit is
 * standard logistic. `excess` gets the logit's distance past the boundary. */
static void drift_density(const daily_moves *self, int side, move_block *draws,
                          double *out, double *excess) {
  const double scale = self->sides[side].drift_scale;
  const int count = draws->count;
  BLOCK_ROW(nominal);
  BLOCK_ROW(shifted);
  row_affine(excess, sign_of(side), draws->drift, 0, count);
  table_row(excess, &normal_logit, excess, count);
  log_logistic(nominal, excess, count);
  row_add(excess, -1, boundary_of(self, draws, side), count);
  row_affine(shifted, 1 / scale, excess, -drift_centre / scale, count);
  log_logistic(shifted, shifted, count);
  row_add(shifted, -1, nominal, count);
  row_fill(out, 0, count);
  row_add_exp(out, 1, shifted, -log(scale), count);
}

/* Adds the moments of x under one component's responsibility, and returns the
 * mass that falls to it. */
static double observe(double *sums, const double *part, const double *mass,
                      const double *x, int count) {
  BLOCK_ROW(weight);
  row_multiply(weight, part, mass, count);
  const double total = row_sum(weight, count);
  sums[MASS] += total;
  sums[SQUARED_MASS] += row_dot(weight, weight, count);
  row_multiply(weight, weight, x, count);
  sums[SUM] += row_sum(weight, count);
  sums[SQUARES] += row_dot(weight, x, count);
  return total;
}

static void add_side(const daily_moves *self, int side, double *density,
                     move_block *draws, const double *mass,
                     double *statistics) {
  const side_density *fit = self->sides + side;
  const int days = self->days, count = draws->count;
  const double unit = sign_of(side) * crash_unit(days);
  const size_t at = (size_t)side * (AT_DAYS + days);
  component crash = fit->crash;
  BLOCK_ROW(of_drift);
  BLOCK_ROW(excess);
  BLOCK_ROW(total);
  drift_density(self, side, draws, of_drift, excess);
  row_affine(total, fit->share[SHIFT_DRIFT], of_drift, 0, count);
  for (int day = 0; fit->share[SHIFT_CRASH] > 0 && day < days; day++) {
    BLOCK_ROW(size);
    BLOCK_ROW(square);
    BLOCK_ROW(part) = {0};
    row_affine(size, unit, ROW(draws->moves, day), 0, count);
    row_add(size, -unit / sqrt(days), draws->drift, count);
    row_multiply(square, size, size, count);
    crash.share = fit->share[SHIFT_CRASH] * fit->crash_day.mass[day];
    mixture_add(part, &crash, &(mixture_draws){1, count, .norm = square}, size);
    row_multiply(part, part, of_drift, count);
    row_add(total, 1, part, count);
    if (mass != NULL)
      statistics[at + AT_DAYS + day] +=
          observe(statistics + at + AT_CRASH, part, mass, size, count);
  }
  row_add(density, 1, total, count);
  if (mass != NULL)
    observe(statistics + at + AT_DRIFT, total, mass, excess, count);
}

void daily_moves_density(const daily_moves *self, double *density,
                         move_block *draws, const double *mass,
                         double *statistics) {
  find_drift(draws, self->days);
  for (int side = 0; side < SIDES; side++)
    if (row_sum(self->sides[side].share, SHIFT_KINDS) > 0)
      add_side(self, side, density, draws, mass, statistics);
}

/* `draws` is Kish's effective sample size, and `trust` is how far a parameter
 * moves towards its estimate. */
typedef struct summary {
  double mean, sd, draws, trust;
} summary;

static summary summarise(const double *sums) {
  const double mean = sums[SUM] / sums[MASS],
               draws = sums[MASS] * (sums[MASS] / sums[SQUARED_MASS]);
  if (!(draws > 0 && isfinite(draws * sums[SQUARES])))
    return (summary){0};
  return (summary){mean,
                   sqrt(fmax(sums[SQUARES] / sums[MASS] - mean * mean, 0)),
                   draws, draws / (draws + inertia)};
}

void daily_moves_fit(daily_moves *self, const double *statistics) {
  const int days = self->days;
  for (side_density *fit = self->sides; fit < self->sides + SIDES;
       fit++, statistics += AT_DAYS + days) {
    const summary drift = summarise(statistics + AT_DRIFT),
                  crash = summarise(statistics + AT_CRASH);
    const double crashes = fit->share[SHIFT_CRASH] =
        statistics[AT_CRASH + MASS];
    fit->share[SHIFT_DRIFT] = fmax(statistics[AT_DRIFT + MASS] - crashes, 0);
    fit->anchor = clamp(fit->anchor + drift.trust * (drift.mean - mean_excess),
                        -MARGIN_FULL_DEPTH, MARGIN_FULL_DEPTH);
    fit->drift_scale +=
        drift.trust * (fmax(logistic_per_sd * drift.sd, least_drift_scale) -
                       fit->drift_scale);
    fit->crash.shift += crash.trust * (crash.mean - fit->crash.shift);
    fit->crash.normal_scale +=
        crash.trust *
        (fmax(crash.sd, least_crash_scale) - fit->crash.normal_scale);
    /* The days' probabilities are shrunk towards equal ones. */
    const double trust = crash.draws / (crash.draws + inertia * days);
    for (int day = 0; trust > 0 && day < days; day++)
      categorical_set(&fit->crash_day, day,
                      trust * statistics[AT_DAYS + day] / crashes +
                          (1 - trust) / days);
  }
}
