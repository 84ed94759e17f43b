/* A call is priced as the put that mirrors it (McDonald and Schroder, 1998):
 * price and strike change places, and so do rate and dividend. The premium of
 * that put, for a strike of 1, is the difference of its American and European
 * values on one trinomial lattice, so that most of the lattice's error cancels.
 *
 * Prices are measured by z, their log over the total volatility. The premium at
 * a fixed z changes slowly with the volatility, so few volatilities will do. */

#include "loss/american.h"

#include <math.h>

#include "numeric/rows.h"

enum { VOLS = 11, VOLS_BELOW = 4, RATE_STRIDE = 24, STENCIL = 4 };

/* The discounted probabilities of a step, for each rate. */
typedef struct branches {
  double down[RATE_STRIDE], stay[RATE_STRIDE], up[RATE_STRIDE];
} branches;

#define SIMD_KERNELS "loss/american_kernels.h"
#include "numeric/simd_each.h"

/* The table reaches from a quarter of today's volatility to 8 times it, and
 * this far from today's rate. */
static const double log_vol_step = 0.35, rate_reach = 0.05;
static const span z_range = {-8, 4.5}, z_steps = {0.025, 0.12};
/* The lattice's relative error grows as rate * years / total_vol * z_step^2.
 * This bound on that keeps it under 0.1%. */
static const double error_bound = 0.0008;
/* The share of a step's probability that leaves the point. Under 1 is stable.
 */
static const double branching = 0.8;

/* The premiums at one volatility: a row of rates for each z. */
typedef struct slice {
  int points;
  double z_step, per_z_step;
  float *premium;
} slice;

struct american {
  american_terms terms;
  int vols, rates;
  /* Rates are evenly spaced in their signed root. They are densest near zero,
     where the premium bends most. */
  double first_root, root_step;
  slice at_vol[VOLS];
};

static double signed_root(double x) { return copysign(sqrt(fabs(x)), x); }

/* The mirrored put's rate and dividend. */
typedef struct yields {
  double rate, dividend;
} yields;

static yields put_yields(const american_terms *terms, double rate) {
  const double dividend = terms->on_future ? rate : terms->dividend;
  return terms->side < 0 ? (yields){rate, dividend} : (yields){dividend, rate};
}

static yields node_yields(const american *self, int k) {
  const double root = self->first_root + k * self->root_step;
  return put_yields(&self->terms, root * fabs(root));
}

/* The rates within reach at which early exercise can pay. */
static span paying_rates(const american_terms *terms) {
  const double reach = terms->rate_moves ? rate_reach : 0;
  span rates = {terms->rate - reach, terms->rate + reach};
  if (terms->on_future || (terms->side < 0 && terms->dividend >= 0))
    rates.lowest = fmax(rates.lowest, 0);
  else if (terms->side > 0 && terms->dividend <= 0)
    rates.highest = fmin(rates.highest, terms->dividend);
  return rates;
}

/* Gives a step the mean of the price and the variance of its log. */
static void set_branches(branches *out, int k, yields put, double years,
                         double log_step, double variance) {
  const double growth = (put.rate - put.dividend) * years,
               drift = growth - variance / 2;
  const double leaving =
      fmin((variance + drift * drift) / (log_step * log_step), 1);
  const double up =
      clamp((expm1(growth) - leaving * expm1(-log_step)) / (2 * sinh(log_step)),
            0, leaving);
  const double discount = exp(-put.rate * years);
  out->down[k] = discount * (leaving - up);
  out->stay[k] = discount * (1 - leaving);
  out->up[k] = discount * up;
}

/* Values at expiry become values today, in the buffer that is returned. With a
 * `floor` the put is American. The lowest price stays in the money for sure. */
static const double *roll_back(double *now, double *later, const american *self,
                               const branches *odds, const double *payout,
                               const double *floor, int points, int steps) {
  double strike[RATE_STRIDE], price[RATE_STRIDE];
  yields discount[RATE_STRIDE];
  const double years = self->terms.years / steps;
  for (int k = 0; k < self->rates; k++) {
    const yields put = node_yields(self, k);
    discount[k] = (yields){exp(-put.rate * years), exp(-put.dividend * years)};
    strike[k] = 1;
    price[k] = 1 - payout[0];
  }
  for (int i = 0; i < points * RATE_STRIDE; i++)
    now[i] = later[i] = payout[i / RATE_STRIDE];
  for (int step = 0; step < steps; step++) {
    double *spare = later;
    later = now;
    now = spare;
    SIMD_CALL(step_back, now, later, odds, floor, points, self->rates);
    for (int k = 0; k < self->rates; k++) {
      strike[k] *= discount[k].rate;
      price[k] *= discount[k].dividend;
      now[k] = strike[k] - price[k];
      if (floor != NULL && now[k] < floor[0])
        now[k] = floor[0];
    }
  }
  return now;
}

static status fill_slice(slice *out, arena *memory, const american *self,
                         double vol) {
  const double years = self->terms.years, total_vol = vol * sqrt(years);
  const yields today = put_yields(&self->terms, self->terms.rate);
  const double carry = fmax(fabs(today.rate), fabs(today.dividend)) + 0.005;
  const int steps =
      (int)ceil(1 / branching /
                clamp(error_bound * total_vol / (carry * years),
                      pow(z_steps.lowest, 2), pow(z_steps.highest, 2)));
  /* The strike lies on a point. A falling price widens the lattice. */
  const double fall = (today.dividend - today.rate) * years / total_vol,
               highest = z_range.highest + clamp(fall + total_vol / 2, 0, 8);
  out->z_step =
      z_range.lowest / round(z_range.lowest * sqrt(branching * steps));
  out->per_z_step = 1 / out->z_step;
  const int points = out->points =
      (int)((highest - z_range.lowest) / out->z_step);
  const size_t size = (size_t)points * RATE_STRIDE;
  out->premium = ARENA_NEW(memory, float, (size_t)points * self->rates);
  TRY(arena_status(memory));
  arena scratch = {0};
  double *values = ARENA_NEW(&scratch, double, 4 * size + points);
  if (values == NULL)
    return STATUS_NO_MEMORY;
  double *payout = values + 4 * size;
  for (int i = 0; i < points; i++)
    payout[i] = fmax(-expm1((z_range.lowest + i * out->z_step) * total_vol), 0);
  branches odds = {.down = {0}};
  for (int k = 0; k < self->rates; k++)
    set_branches(&odds, k, node_yields(self, k), years / steps,
                 out->z_step * total_vol, total_vol * total_vol / steps);
  const double *early = roll_back(values, values + size, self, &odds, payout,
                                  payout, points, steps),
               *late = roll_back(values + 2 * size, values + 3 * size, self,
                                 &odds, payout, NULL, points, steps);
  for (int i = 0; i < points; i++)
    for (int k = 0; k < self->rates; k++)
      out->premium[i * self->rates + k] =
          (float)(early[i * RATE_STRIDE + k] - late[i * RATE_STRIDE + k]);
  arena_release(&scratch);
  return STATUS_OK;
}

status american_build(const american **out, arena *memory,
                      const american_terms *terms) {
  const span rates = paying_rates(terms);
  *out = NULL;
  if (rates.lowest > rates.highest ||
      (terms->rate_moves && rates.lowest == rates.highest))
    return STATUS_OK;
  american *self = ARENA_NEW(memory, american, 1);
  TRY(arena_status(memory));
  *self = (american){*terms, .vols = terms->vol_moves ? VOLS : 1,
                     .rates = terms->rate_moves ? RATE_STRIDE : 1,
                     .first_root = signed_root(rates.lowest)};
  self->root_step =
      (signed_root(rates.highest) - self->first_root) / (RATE_STRIDE - 1);
  for (int j = 0; j < self->vols; j++) {
    const double log_vol = terms->vol_moves * (j - VOLS_BELOW) * log_vol_step;
    TRY(fill_slice(self->at_vol + j, memory, self, terms->vol * exp(log_vol)));
  }
  *out = self;
  return STATUS_OK;
}

/* Lagrange's weights on four evenly spaced nodes, from the `first` on. */
typedef struct stencil {
  int first;
  float weight[STENCIL];
} stencil;

/* `place` counts nodes. Past either end the stencil gives the end's value. */
static inline stencil cubic(double place, int nodes) {
  if (nodes == 1)
    return (stencil){0, {1}};
  place = clamp(place, 0, nodes - 1);
  const int first = min_int(max_int((int)place - 1, 0), nodes - STENCIL);
  const float a = (float)(place - first), b = a - 1, c = a - 2, d = a - 3,
              sixth = 1.0F / 6;
  return (stencil){
      first,
      {-b * c * d * sixth, a * c * d / 2, -a * b * d / 2, a * b * c * sixth}};
}

/* Quadratic in z, and cubic in the rate. */
static inline float slice_premium(const slice *table, double z, int rates,
                                  const stencil *by_rate) {
  const double place = (z - z_range.lowest) * table->per_z_step;
  if (!(place < table->points - 2))
    return 0;
  const int middle = place < 1 ? 1 : (int)(place + 0.5);
  const float t = (float)(place - middle), below = t * (t - 1) / 2,
              here = 1 - t * t, above = t * (t + 1) / 2;
  const float *row = table->premium + (size_t)middle * rates + by_rate->first;
  if (rates == 1)
    return below * row[-1] + here * row[0] + above * row[1];
  float terms[STENCIL];
  for (int k = 0; k < STENCIL; k++)
    terms[k] = by_rate->weight[k] * (below * row[k - rates] + here * row[k] +
                                     above * row[k + rates]);
  return (terms[0] + terms[2]) + (terms[1] + terms[3]);
}

void american_raise(const american *self, double *value, const underlying *at,
                    const double *rate, int count) {
  const american_terms *terms = &self->terms;
  const double log_strike = log(terms->strike),
               per_total = -terms->side / (terms->vol * sqrt(terms->years)),
               per_vol_step = 1 / log_vol_step,
               per_root_step = 1 / self->root_step;
  BLOCK_ROW(log_vol);
  row_log(log_vol, at->vol, count);
  for (int i = 0; i < count; i++) {
    const double z =
        (at->log_price[i] - log_strike) * per_total * at->per_vol[i];
    const stencil by_vol =
        cubic(log_vol[i] * per_vol_step + VOLS_BELOW, self->vols);
    const stencil by_rate = cubic(
        (signed_root(rate[i]) - self->first_root) * per_root_step, self->rates);
    /* Below the table the option is exercised now or at expiry. */
    float premium = 0;
    for (int j = 0; z > z_range.lowest && j < min_int(self->vols, STENCIL); j++)
      premium +=
          by_vol.weight[j] * slice_premium(self->at_vol + by_vol.first + j, z,
                                           self->rates, &by_rate);
    const double payout = terms->side * (at->price[i] - terms->strike);
    if (premium > 0)
      value[i] += premium * (terms->side < 0 ? terms->strike : at->price[i]);
    if (value[i] < payout)
      value[i] = payout;
  }
}
