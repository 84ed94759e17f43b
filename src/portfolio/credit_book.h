/* Obligors who default independently, given some factors.
 *
 * Given normal factors Z and the t copula's divisor S, an obligor defaults with
 * the normal probability of its score: its loadings times Z less its barrier
 * times S, over the weight of its own noise.
 *
 * Obligors take the place of draws in the rows here, in tiles of BLOCK_DRAWS.
 */
#ifndef SISRISK_CREDIT_BOOK_H
#define SISRISK_CREDIT_BOOK_H

#include "numeric/rows.h"
#include "numeric/status.h"

typedef struct credit_terms {
  int obligors, factors;
  double df;
  const double *amount;   /* lost on default */
  const double *barrier;  /* the copula's variate at which that happens */
  const double *loadings; /* factor by factor */
} credit_terms;

typedef struct credit_book {
  int obligors, factors, tiles;
  double df;
  double total, smallest; /* of the amounts that are not zero */
  double *amount;
  double *multiplicity; /* how many obligors each one stands for */
  double *slopes; /* for each tile, the score's by each factor and then by S */
  double resolution;
} credit_book;

status credit_book_build(credit_book *out, arena *memory,
                         const credit_terms *terms);

/* A few thousand obligors that stand for all, to tune on. */
status credit_book_thin(credit_book *out, arena *memory,
                        const credit_terms *terms);

static inline int credit_tile_size(const credit_book *book, int tile) {
  return min_int(BLOCK_DRAWS, book->obligors - tile * BLOCK_DRAWS);
}

/* The scores at several points, each a row of `points` with the factors and
 * then S. Each tile gets a row of `out` for each point. */
void credit_scores(const credit_book *book, double *out, const matrix *points);

/* Rounds a loss to twelve digits of the total. Sums of amounts such as 0.45
 * then come out the same in any order, and equal to a threshold that is typed
 * in. */
double credit_round(const credit_book *book, double loss);

#endif
