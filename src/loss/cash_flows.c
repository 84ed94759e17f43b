#include "loss/cash_flows.h"

#include <gsl/gsl_math.h>

#include "numeric/rows.h"

/* Between two tenors a discount factor's move is a smooth function of the date.
 * So this many Chebyshev nodes stand for any number of dates there, to nine
 * digits even if a 30-year rate moves by three points. */
enum { NODES = 10 };

status curve_points_read(curve_point **out, arena *memory, const record *terms,
                         int count, int last) {
  const int *currency = record_ints(terms, "currency", count, 0, last),
            *below = record_ints(terms, "below", count, 0, last),
            *above = record_ints(terms, "above", count, 0, last);
  const double *years = record_doubles(terms, "years", count),
               *share = record_doubles(terms, "share", count);
  TRY(record_status(terms));
  *out = ARENA_NEW(memory, curve_point, count);
  TRY(arena_status(memory));
  for (int k = 0; k < count; k++)
    (*out)[k] =
        (curve_point){currency[k], below[k], above[k], years[k], share[k], 0};
  return STATUS_OK;
}

void curve_point_move(double *out, const curve_point *point,
                      const double *factors, int count) {
  row_affine(out, 1 - point->share, ROW(factors, point->below), 0, count);
  row_add(out, point->share, ROW(factors, point->above), count);
}

/* Spreads the dates' amounts over nodes, by Lagrange's polynomials. */
static void interpolate(curve_point *nodes, const curve_point *dates,
                        int count) {
  const curve_point *first = dates, *last = dates + count - 1;
  for (int k = 0; k < NODES; k++) {
    const double along = (1 - cos(M_PI * k / (NODES - 1))) / 2;
    nodes[k] = *first;
    nodes[k].years += along * (last->years - first->years);
    nodes[k].share += along * (last->share - first->share);
    nodes[k].amount = 0;
  }
  for (const curve_point *date = first; date <= last; date++)
    for (int k = 0; k < NODES; k++) {
      double part = date->amount;
      for (int j = 0; j < NODES; j++)
        if (j != k)
          part *= (date->years - nodes[j].years) /
                  (nodes[k].years - nodes[j].years);
      nodes[k].amount += part;
    }
}

/* `segment` numbers the stretches between tenors. */
static void find_nodes(cash_flows *self, const int *segment) {
  for (int first = 0, count; first < self->dates; first += count) {
    for (count = 1; first + count < self->dates &&
                    segment[first + count] == segment[first];)
      count++;
    if (count > NODES)
      interpolate(self->node + self->nodes, self->date + first, count);
    for (int k = 0; count <= NODES && k < count; k++)
      self->node[self->nodes + k] = self->date[first + k];
    self->nodes += min_int(count, NODES);
  }
}

status cash_flows_read(cash_flows *out, arena *memory, const record *terms,
                       int last, int positions) {
  const int dates = out->dates = record_length(terms, "years"),
            payments = out->payments = record_length(terms, "amount");
  const int *segment = record_ints(terms, "segment", dates, 0, dates);
  out->date_of = record_ints(terms, "date", payments, 0, dates - 1);
  out->position = record_ints(terms, "position", payments, 0, positions - 1);
  out->amount = record_doubles(terms, "amount", payments);
  TRY(curve_points_read(&out->date, memory, terms, dates, last));
  out->node = ARENA_NEW(memory, curve_point, dates);
  TRY(arena_status(memory));
  for (int k = 0; k < payments; k++)
    out->date[out->date_of[k]].amount += out->amount[k];
  find_nodes(out, segment);
  return STATUS_OK;
}

/* The factor by which a payment's worth changes. */
static void revalue(double *out, const cash_flows *self,
                    const curve_point *point, const double *factors,
                    const double *growth, int count) {
  curve_point_move(out, point, factors, count);
  row_affine(out, -point->years, out, 0, count);
  row_clamp(out, out, (span){-LARGEST_EXPONENT, self->cap}, count);
  row_exp(out, out, count);
  row_multiply(out, out, ROW(growth, point->currency), count);
}

void cash_flows_subtract(const cash_flows *self, block *draws,
                         const double *factors, const double *growth) {
  const partition *split = draws->split;
  const curve_point *points = split == NULL ? self->node : self->date;
  for (int k = 0, paid = 0; k < (split == NULL ? self->nodes : self->dates);
       k++) {
    BLOCK_ROW(change);
    revalue(change, self, points + k, factors, growth, draws->count);
    row_add(draws->outputs, -points[k].amount, change, draws->count);
    for (; split != NULL && paid < self->payments && self->date_of[paid] == k;
         paid++) {
      const int part = split->part_of[self->position[paid]];
      if (part >= 0)
        row_add(ROW(draws->parts, part),
                -split->multiplier * self->amount[paid], change, draws->count);
    }
  }
}
