#include "sampling/paths/daily_moves.h"

#include <gsl/gsl_interp.h>
#include <math.h>

#include "numeric/normal.h"

/* Past a sharp boundary the logit is exponential, with mean 1. A density that
 * falls more slowly than that bounds the weighted excess. */
static const double mean_excess = 1, drift_centre = 0.7,
                    least_drift_scale = 1.1;
static const double logistic_per_sd = 0.7;
static const double least_crash_scale = 0.9; /* below which weights are heavy */
/* The effective draws that the parameters of the round before count for. */
static const double inertia = 8;
static const span score_range = {-MARGIN_CORE_SCORE - 2, MARGIN_CORE_SCORE + 2};

/* A side's statistics: moments of the drift's logit past the boundary, those of
 * a crash's size, and each day's mass. */
enum { MASS, SUM, SQUARES, SQUARED_MASS, MOMENTS };
enum { AT_DRIFT = 0, AT_CRASH = MOMENTS, AT_DAYS = 2 * MOMENTS };

static double sign_of(int side) { return side == 0 ? 1 : -1; }

static void accumulate(side_density *own, int days) {
  for (int day = 0; day < days; day++)
    own->cumulative[day + 1] = own->cumulative[day] + own->chance[day];
}

static status scores_of_logits(const void *data, double *logit, int count) {
  (void)data;
  for (int i = 0; i < count; i++)
    logit[i] = normal_score(logit[i]);
  return STATUS_OK;
}

status daily_moves_init(daily_moves *out, arena *memory, const steering *paths,
                        span logits) {
  const int days = out->days = paths->model->days;
  for (side_density *own = out->sides; own < out->sides + SIDES; own++) {
    own->anchor = (logits.lowest + logits.highest) / 2;
    own->drift_scale =
        hypot(least_drift_scale, (logits.highest - logits.lowest) / 3);
    own->crash = fmax(normal_score(own->anchor), 1);
    own->crash_scale = 1;
    own->chance = ARENA_NEW(memory, double, days);
    own->cumulative = ARENA_NEW(memory, double, days + 1);
    if (memory->exhausted)
      return STATUS_NO_MEMORY;
    for (int day = 0; day < days; day++)
      own->chance[day] = 1.0 / days;
    accumulate(own, days);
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

/* A crash's coordinate is this times its day's move less the mean move. */
static double crash_unit(int days) { return sqrt(days / (days - 1.0)); }

static void add_crashes(const daily_moves *self, int side, move_block *draws,
                        const double *pick, const double *size) {
  const side_density *own = self->sides + side;
  const int days = self->days;
  BLOCK_ROW(normal);
  table_quantiles(normal, &normal_quantile, size, draws->count);
  for (int i = 0; i < draws->count; i++) {
    double *move =
        ROW(draws->moves,
            gsl_interp_bsearch(own->cumulative, pick[i] * own->cumulative[days],
                               0, (size_t)days)) +
        i;
    const double now =
        crash_unit(days) * (*move - draws->drift[i] / sqrt(days));
    *move +=
        crash_unit(days) *
        (sign_of(side) * (own->crash + own->crash_scale * normal[i]) - now);
  }
  find_drift(draws, days);
}

void daily_moves_draw(const daily_moves *self, int which, move_block *draws,
                      const double *uniforms) {
  const int days = self->days, count = draws->count, side = which / ROUTE_KINDS;
  BLOCK_ROW(wanted);
  find_drift(draws, days);
  if (which % ROUTE_KINDS == ROUTE_CRASH)
    add_crashes(self, side, draws, ROW(uniforms, 1), ROW(uniforms, 2));
  table_quantiles(wanted, &normal_quantile, uniforms, count);
  if (which >= 0) {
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

/* The drift's density over the model's, and its logit past the boundary. */
static void drift_density(const daily_moves *self, int side, move_block *draws,
                          double *out, double *excess) {
  const double scale = self->sides[side].drift_scale;
  const int count = draws->count;
  BLOCK_ROW(plain);
  BLOCK_ROW(own);
  row_affine(excess, sign_of(side), draws->drift, 0, count);
  table_row(excess, &normal_logit, excess, count);
  log_logistic(plain, excess, count);
  row_add(excess, -1, boundary_of(self, draws, side), count);
  row_affine(own, 1 / scale, excess, -drift_centre / scale, count);
  log_logistic(own, own, count);
  row_add(own, -1, plain, count);
  row_fill(out, 0, count);
  row_add_exp(out, 1, own, -log(scale), count);
}

static double observe(double *sums, const double *part, const double *mass,
                      const double *x, int count) {
  BLOCK_ROW(own);
  row_multiply(own, part, mass, count);
  const double total = row_sum(own, count);
  sums[MASS] += total;
  sums[SQUARED_MASS] += row_dot(own, own, count);
  row_multiply(own, own, x, count);
  sums[SUM] += row_sum(own, count);
  sums[SQUARES] += row_dot(own, x, count);
  return total;
}

static void add_side(const daily_moves *self, int side, double *density,
                     move_block *draws, const double *mass,
                     double *statistics) {
  const side_density *own = self->sides + side;
  const int days = self->days, count = draws->count;
  BLOCK_ROW(of_drift);
  BLOCK_ROW(excess);
  BLOCK_ROW(total);
  drift_density(self, side, draws, of_drift, excess);
  row_affine(total, own->share[ROUTE_SLIDE], of_drift, 0, count);
  for (int day = 0; own->share[ROUTE_CRASH] > 0 && day < days; day++) {
    BLOCK_ROW(size);
    BLOCK_ROW(exponent);
    BLOCK_ROW(part);
    row_affine(size, sign_of(side) * crash_unit(days), ROW(draws->moves, day),
               0, count);
    row_add(size, -sign_of(side) * crash_unit(days) / sqrt(days), draws->drift,
            count);
    row_affine(part, 1 / own->crash_scale, size, -own->crash / own->crash_scale,
               count);
    row_multiply(part, part, part, count);
    row_multiply(exponent, size, size, count);
    row_add(exponent, -1, part, count);
    row_fill(part, 0, count);
    row_add_exp(
        part, 0.5, exponent,
        log(own->share[ROUTE_CRASH] * own->chance[day] / own->crash_scale),
        count);
    row_multiply(part, part, of_drift, count);
    row_add(total, 1, part, count);
    if (mass != NULL)
      statistics[AT_DAYS + day] +=
          observe(statistics + AT_CRASH, part, mass, size, count);
  }
  row_add(density, 1, total, count);
  if (mass != NULL)
    observe(statistics + AT_DRIFT, total, mass, excess, count);
}

void daily_moves_density(const daily_moves *self, double *density,
                         move_block *draws, const double *mass,
                         double *statistics) {
  find_drift(draws, self->days);
  for (int side = 0; side < SIDES; side++)
    if (self->sides[side].share[ROUTE_SLIDE] +
            self->sides[side].share[ROUTE_CRASH] >
        0)
      add_side(self, side, density, draws, mass,
               mass == NULL
                   ? NULL
                   : statistics + (size_t)side * (AT_DAYS + self->days));
}

int daily_moves_statistics(const daily_moves *self) {
  return SIDES * (AT_DAYS + self->days);
}

typedef struct sample {
  double mean, sd, draws, trust;
} sample;

static sample sample_of(const double *sums) {
  const double mean = sums[SUM] / sums[MASS],
               draws = sums[MASS] * (sums[MASS] / sums[SQUARED_MASS]);
  if (!(draws > 0 && isfinite(draws * sums[SQUARES])))
    return (sample){0};
  return (sample){mean, sqrt(fmax(sums[SQUARES] / sums[MASS] - mean * mean, 0)),
                  draws, draws / (draws + inertia)};
}

void daily_moves_fit(daily_moves *self, const double *statistics) {
  const int days = self->days;
  for (side_density *own = self->sides; own < self->sides + SIDES;
       own++, statistics += AT_DAYS + days) {
    const sample drift = sample_of(statistics + AT_DRIFT),
                 crash = sample_of(statistics + AT_CRASH);
    const double crashes = own->share[ROUTE_CRASH] =
        statistics[AT_CRASH + MASS];
    own->share[ROUTE_SLIDE] = fmax(statistics[AT_DRIFT + MASS] - crashes, 0);
    own->anchor = clamp(own->anchor + drift.trust * (drift.mean - mean_excess),
                        -MARGIN_FULL_DEPTH, MARGIN_FULL_DEPTH);
    own->drift_scale +=
        drift.trust * (fmax(logistic_per_sd * drift.sd, least_drift_scale) -
                       own->drift_scale);
    own->crash += crash.trust * (crash.mean - own->crash);
    own->crash_scale +=
        crash.trust * (fmax(crash.sd, least_crash_scale) - own->crash_scale);
    const double trust = crash.draws / (crash.draws + inertia * days);
    for (int day = 0; trust > 0 && day < days; day++)
      own->chance[day] =
          trust * statistics[AT_DAYS + day] / crashes + (1 - trust) / days;
    accumulate(own, days);
  }
}
