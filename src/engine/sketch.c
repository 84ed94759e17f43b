#include "engine/sketch.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The draws that make a tie an atom, and the effective draws below which a
 * bin's mass is noise. */
enum { ATOM_DRAWS = 10, SPARSE_DRAWS = 4 };
/* Exactly `mass` above a loss must count as no more, despite rounding. */
static const double rounding = 1e-11;

void sketch_reset(sketch *histogram, double centre, double unit) {
  histogram->centre = centre;
  histogram->unit = unit;
  for (int b = 0; b < SKETCH_BINS; b++)
    histogram->bins[b] = (sketch_bin){.lowest = INFINITY, .highest = -INFINITY};
}

/* The leading bits of 1 + |distance| count the bins out from the centre. */
static int bin_of(double distance) {
  const double size = 1 + fabs(distance);
  uint64_t bits;
  memcpy(&bits, &size, sizeof bits);
  const int out = (int)(bits >> (52 - SKETCH_BITS)) - (1023 << SKETCH_BITS);
  const int bounded = out < SKETCH_SIDE ? out : SKETCH_SIDE - 1;
  return SKETCH_SIDE + (bounded ^ -(distance < 0));
}

static void widen(sketch_bin *bin, double lowest, double highest) {
  bin->lowest = lowest < bin->lowest ? lowest : bin->lowest;
  bin->highest = highest > bin->highest ? highest : bin->highest;
}

void sketch_add(sketch *histogram, const double *loss, const double *weight,
                double mass, int count) {
  const double centre = histogram->centre, per_unit = 1 / histogram->unit;
  for (int i = 0; i < count; i++) {
    const double x = loss[i], own = mass * weight[i];
    sketch_bin *bin = histogram->bins + bin_of((x - centre) * per_unit);
    bin->count++;
    bin->mass += own;
    bin->square += own * own;
    bin->moment += own * (x - centre);
    widen(bin, x, x);
  }
}

void sketch_merge(sketch *into, const sketch *from, double weight) {
  for (int b = 0; b < SKETCH_BINS; b++) {
    into->bins[b].count += from->bins[b].count;
    into->bins[b].mass += weight * from->bins[b].mass;
    into->bins[b].square += weight * weight * from->bins[b].square;
    into->bins[b].moment += weight * from->bins[b].moment;
    widen(into->bins + b, from->bins[b].lowest, from->bins[b].highest);
  }
}

sketch_cut sketch_quantile(const sketch *histogram, double mass) {
  const double allowed = mass * (1 + rounding);
  double above = 0, moment = 0;
  sketch_cut cut = {.quantile = histogram->centre};
  for (int b = SKETCH_BINS - 1; b >= 0; b--) {
    const sketch_bin *bin = histogram->bins + b;
    if (bin->lowest > bin->highest)
      continue;
    const bool inside = above + bin->mass > allowed;
    const double taken = inside ? fmax(mass - above, 0) : bin->mass;
    const double span = bin->highest - bin->lowest;
    const double drop = inside ? span * taken / bin->mass : span;
    cut.quantile = bin->highest - drop;
    cut.excess =
        moment - above * (cut.quantile - histogram->centre) + taken * drop / 2;
    if (inside) {
      cut.bin_mass = span > 0 ? bin->mass : 0;
      cut.atom = span == 0 && bin->count >= ATOM_DRAWS ? bin->mass : 0;
      const bool sparse =
          cut.atom == 0 &&
          bin->mass * bin->mass < SPARSE_DRAWS * bin->square * (1 - rounding);
      cut.grain = sparse ? sqrt(bin->square) : 0;
      break;
    }
    above += bin->mass;
    moment += bin->moment;
  }
  cut.excess = fmax(cut.excess, 0);
  return cut;
}
