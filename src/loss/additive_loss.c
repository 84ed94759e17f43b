#include "loss/additive_loss.h"

#include <math.h>

#include "numeric/rows.h"

/* Keeps the fourth power of a loss finite. Where a return this large could
 * matter, the measures that it would change are infinite anyway. */
static const double largest_log_return = 120;
static const double stock_cost = 3; /* nanoseconds, most for the exponential */
/* Exposures that cancel to this share of their size differ only by rounding. */
static const double rounding = 1e-12;

#define SIMD_KERNELS "loss/additive_loss_kernels.h"
#include "numeric/simd_each.h"

/* The positions on a factor form a list. Those with the same scale and cap are
 * netted, so that the total costs one exponential for all of them: the first
 * has their `net` exposure, and the others have 0. */
typedef struct position {
  double exposure, scale, cap, net;
  struct position *next;
} position;

typedef struct additive_book {
  position *positions;
  position **first; /* on each factor */
} additive_book;

static const position *first_on(const loss_function *self, int factor) {
  return ((const additive_book *)self->state)->first[factor];
}

static void add_position(const position *held, double exposure, double *total,
                         double *slope, const double *x, const double *rise,
                         int count) {
  if (held->scale > 0) {
    SIMD_CALL(add_stock, total, slope, x, rise, exposure, held->scale,
              held->cap, count);
    return;
  }
  row_add(total, exposure, x, count);
  if (slope != NULL)
    row_add(slope, exposure, rise, count);
}

static void add_term(const loss_function *self, double *total, double *slope,
                     int factor, const double *x, const double *rise,
                     int count) {
  for (const position *at = first_on(self, factor); at != NULL; at = at->next)
    if (at->net != 0)
      add_position(at, at->net, total, slope, x, rise, count);
}

static void add_parts(const loss_function *self, double *parts,
                      const partition *split, int factor, const double *x,
                      int count) {
  const additive_book *book = self->state;
  for (const position *at = book->first[factor]; at != NULL; at = at->next) {
    const int part = split->part_of[at - book->positions];
    if (part >= 0 && at->exposure != 0)
      add_position(at, split->multiplier * at->exposure, ROW(parts, part), NULL,
                   x, NULL, count);
  }
}

static void evaluate(const loss_function *self, block *draws, double *factors) {
  row_fill(draws->outputs, 0, draws->count);
  for (int j = 0; j < self->factors; j++) {
    add_term(self, draws->outputs, NULL, j, ROW(factors, j), NULL,
             draws->count);
    if (draws->split != NULL)
      add_parts(self, draws->parts, draws->split, j, ROW(factors, j),
                draws->count);
  }
}

static int position_sign(const position *held) {
  return ((held->net > 0) - (held->net < 0)) * (held->scale > 0 ? -1 : 1);
}

static int term_sign(const loss_function *self, int factor) {
  int sign = 0;
  for (const position *at = first_on(self, factor); at && !sign; at = at->next)
    sign = position_sign(at);
  return sign;
}

static double largest_jump(const loss_function *self, int asset) {
  const additive_book *book = self->state;
  return book->positions[asset].exposure == 0 ? 0 : INFINITY;
}

static void append(position **list, position *added) {
  for (; *list != NULL; list = &(*list)->next)
    if ((*list)->scale == added->scale && (*list)->cap == added->cap) {
      const double net = (*list)->net + added->net;
      (*list)->net = fabs(net) > rounding * fabs(added->net) ? net : 0;
      added->net = 0;
    }
  *list = added;
}

status additive_loss_of(loss_function *out, arena *memory,
                        const holdings *held) {
  static const loss_type monotone = {evaluate, add_term, term_sign, add_parts,
                                     largest_jump},
                         any = {evaluate, .largest_jump = largest_jump};
  additive_book *book = ARENA_NEW(memory, additive_book, 1);
  position *positions = ARENA_NEW(memory, position, held->count),
           **first = ARENA_NEW(memory, position *, out->factors);
  TRY(arena_status(memory));
  *book = (additive_book){positions, first};
  for (int k = 0; k < held->count; k++) {
    if (!isfinite(held->exposure[k] * held->scale[k]) || held->scale[k] < 0)
      return STATUS_INVALID;
    positions[k] = (position){held->exposure[k], held->scale[k],
                              fmin(held->cap[k], largest_log_return),
                              .net = held->exposure[k]};
    append(first + held->factor[k], positions + k);
  }
  out->state = book;
  out->assets = held->count;
  /* Positions of unlike scale or cap can make a term both rise and fall. */
  int moving = 0, opposed = 0, plain = 0;
  for (int k = 0; k < held->count; k++) {
    const position *at = positions + k;
    moving += at->net != 0;
    opposed += position_sign(at) * term_sign(out, held->factor[k]) < 0;
    plain += at->net == 1 && at->scale == 0;
    out->work.cost += stock_cost * (at->net != 0 && at->scale > 0);
  }
  out->type = moving > 0 && opposed == 0 ? &monotone : &any;
  out->is_plain_sum = plain == moving && plain == out->factors;
  return STATUS_OK;
}

holdings holdings_read(const record *terms, int factors) {
  const int count = record_length(terms, "exposure");
  return (holdings){count, record_ints(terms, "factor", count, 0, factors - 1),
                    record_doubles(terms, "exposure", count),
                    record_doubles(terms, "scale", count),
                    record_doubles(terms, "cap", count)};
}

status additive_loss_build(loss_function *out, arena *memory,
                           const record *terms) {
  const holdings held = holdings_read(terms, out->factors);
  TRY(record_status(terms));
  return additive_loss_of(out, memory, &held);
}
