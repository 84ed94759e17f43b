#include "sampling/delta_gamma/stratum_bounds.h"

#include <math.h>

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
  for (int turn = 0; turn < 40; turn++) {
    double density;
    const double gap =
        below(quadratic_tail(form, base->s, at.mean, &density)) - probability;
    if (!(fabs(gap) > 0.003 * fmin(probability, 1 - probability) + 1e-4))
      break;
    *(gap > 0 ? &high : &low) = at.s;
    double next = at.s - clamp(gap / density / at.sd, -0.3, 0.3) / at.sd;
    if (!(next > low && next < high))
      next = isfinite(low + high) ? (low + high) / 2
                                  : at.s - copysign(0.3, gap) / at.sd;
    at = quadratic_tilt(form, next);
  }
  *s = at.s;
  return at.mean;
}

/* Where the next tilt's density overtakes this one's. */
static double overtaking(const tilt *one) {
  return one[1].s > one->s
             ? (one[1].cumulant - one->cumulant) / (one[1].s - one->s)
             : one->mean;
}

int bins_cut(bin *out, int wanted, const quadratic *form, const tilt *tilts,
             int tilt_count, bool tilted, void (*check_in)(void)) {
  const tilt plain = quadratic_tilt(form, 0);
  const int tuned = min_int(tilt_count, wanted);
  int count = 0;
  double low = -INFINITY, low_tail = -0.0, measured_under = 0;
  for (int a = 0; a < tuned; a++) {
    const tilt *own = tilts + a;
    const int cells = wanted / tuned + (a < wanted % tuned);
    const double end = a + 1 < tuned ? overtaking(own) : INFINITY;
    const double from = below(tail_at(form, own->s, low)),
                 to = below(tail_at(form, own->s, end));
    double s = own->s;
    for (int k = 1; k <= cells; k++) {
      check_in();
      const double high =
          k < cells ? quantile(form, own, from + (to - from) * k / cells, &s)
                    : end;
      bin cell = {
          .low = low, .high = high, .base = tilted && count > 0 ? *own : plain};
      if (cell.base.s != measured_under)
        low_tail = tail_at(form, measured_under = cell.base.s, low);
      const double high_tail = tail_at(form, cell.base.s, high);
      cell.probability = between(low_tail, high_tail);
      if (high < INFINITY &&
          !(high > low && cell.probability > 1e-7 * fabs(high_tail) &&
            fabs(high_tail) > 0))
        continue;
      out[count++] = cell;
      low = high;
      low_tail = high_tail;
    }
  }
  return count;
}
