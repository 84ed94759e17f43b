/* Obligors who default independently, given some factors.
 *
 * Given normal factors Z and the t copula's divisor S, an obligor defaults with
 * the normal probability of its score: its loadings times Z less its barrier
 * times S, over the weight of its own noise.
 *
 * Its risk factors are standard normals: the score of S, and then Z. Obligors
 * take the place of draws in the rows here, in tiles of BLOCK_DRAWS. */
#ifndef SISRISK_LOSS_CREDIT_LOSS_H
#define SISRISK_LOSS_CREDIT_LOSS_H

#include "loss/loss.h"
#include "loss/recovery.h"
#include "numeric/rows.h"

/* Scores are made in batches of draws, to read the loadings less often. The
 * limit on the factors keeps a batch on the stack. */
enum { CREDIT_BATCH = 8, CREDIT_MOST_FACTORS = 500 };

typedef struct credit_terms {
  int obligors, factors;
  double df;
  const double *amount;   /* lost on default */
  const double *barrier;  /* the copula's variate at which that happens */
  const double *loadings; /* factor by factor */
  const recovery *random; /* unless NULL, `amount` is only its mean */
} credit_terms;

typedef struct credit_book {
  int obligors, factors, tiles;
  double df;
  double total, smallest; /* of the amounts that are not zero */
  double *amount;
  double *multiplicity; /* how many obligors each one stands for */
  double *slopes; /* for each tile, the score's by each factor and then by S */
  /* For a random loss given default: who each obligor is among the terms, and
   * the weights in its score of the slopes times Z, and of its own normal. */
  int *origin;
  double *by_factors, *by_own;
  double resolution;
  credit_terms terms;
  const double *common; /* a direction with no negative loading, or NULL */
  table log_multiplier; /* of 1 / S, by its normal score */
} credit_book;

/* A few thousand obligors that stand for all, to tune on. */
status credit_book_thin(credit_book *out, arena *memory,
                        const credit_terms *terms);

static inline int credit_tile_size(const credit_book *book, int tile) {
  return min_int(BLOCK_DRAWS, book->obligors - tile * BLOCK_DRAWS);
}

static inline double *credit_slopes(const credit_book *book, int tile) {
  return ROW(book->slopes, tile * (book->factors + 1));
}

/* The scores at several points, each a row of `points` with the factors and
 * then S. Each tile gets a row of `out` for each point. */
void credit_scores(const credit_book *book, double *out, const matrix *points);

/* The scores of a batch of draws from `first` on. */
void credit_batch_scores(const credit_book *book, double *out,
                         const double *normals, const double *divisor,
                         int first);
/* Among those, a tile's for the `i`th draw. */
static inline double *credit_score_row(double *scores, int tile, int i) {
  return ROW(scores, tile * CREDIT_BATCH + i % CREDIT_BATCH);
}

/* The systematic part of a tile's scores of loss given default, at the factors.
 */
void credit_recovery_scores(const credit_book *book, double *out,
                            const double *factors, int tile);
/* The book with the amounts that its obligors would lose in the `i`th draw. If
 * those are random they go into `rows`, one for each tile. */
credit_book credit_draw_amounts(const credit_book *book, stream *random,
                                const double *normals, int i, double *rows);

/* Draws a tile's defaults for the `i`th draw, and returns their loss. */
double credit_draw_defaults(const credit_book *book, block *draws, int i,
                            int tile, const double *chance);

/* loss_round(), which is to twelve digits of the total. */
double credit_round(const credit_book *book, double loss);

#endif
