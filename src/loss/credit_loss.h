/* Obligors who default or change their rating independently, given some
 * factors.
 *
 * An obligor's outcomes run from its best down to default. Between them are
 * steps, each with a barrier and with an amount that it adds to the loss. A
 * loan that can only default has one step. Given normal factors Z and the t
 * copula's divisor S, an obligor takes a step with the normal probability of
 * that step's score: its loadings times Z less the barrier times S, over the
 * weight of its own noise.
 *
 * Its risk factors are standard normals: the score of S, and then Z. Obligors
 * take the place of draws in the rows here, in tiles of BLOCK_DRAWS. */
#ifndef SISRISK_LOSS_CREDIT_LOSS_H
#define SISRISK_LOSS_CREDIT_LOSS_H

#include "loss/loss.h"
#include "loss/recovery.h"
#include "numeric/rows.h"

/* Scores are made in batches of draws, to read the loadings less often. The
 * limits keep a batch, and a tile's outcomes, on the stack. */
enum { CREDIT_BATCH = 8, CREDIT_MOST_FACTORS = 500, CREDIT_MOST_STEPS = 31 };

/* A row for each outcome of a tile. */
#define OUTCOME_ROWS(name) BLOCK_ROWS(name, CREDIT_MOST_STEPS + 1)

typedef struct credit_terms {
  int obligors, factors, steps;
  double df;
  const double *base;     /* lost in the best outcome; a gain is negative */
  const double *amount;   /* lost at each step, step by step */
  const double *barrier;  /* the copula's variate at which that happens */
  const double *loadings; /* factor by factor */
  const recovery *random; /* unless NULL, the one `amount` is only its mean */
} credit_terms;

typedef struct credit_book {
  int obligors, factors, steps, tiles;
  double df;
  double base;         /* the loss if no one takes a step */
  span added;          /* the least and the most that the steps can add to it */
  double smallest;     /* of the positive amounts */
  double largest_gain; /* that one obligor's negative amounts add up to */
  double *amount, *by_mixing; /* the amounts, and the scores' slopes by S */
  double *multiplicity;       /* how many obligors each one stands for */
  double *slopes;             /* for each tile, the scores' by each factor */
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
  return ROW(book->slopes, tile * book->factors);
}

/* `amount` and `by_mixing` have a row for each step of each tile. */
static inline int credit_step_row(const credit_book *book, int tile, int step) {
  return tile * book->steps + step;
}

/* The factors' part of the scores at several points, each a row of `points`.
 * Each tile gets a row of `out` for each point. */
void credit_scores(const credit_book *book, double *out, const matrix *points);

/* The same for a batch of draws from `first` on. */
void credit_batch_scores(const credit_book *book, double *out,
                         const double *normals, int first);
/* Among those, a tile's for the `i`th draw. */
static inline double *credit_score_row(double *scores, int tile, int i) {
  return ROW(scores, tile * CREDIT_BATCH + i % CREDIT_BATCH);
}

/* A tile's whole scores, with a row for each step, from the factors' part. */
void credit_step_scores(const credit_book *book, double *out,
                        const double *by_factors, double mixing, int tile);

/* The systematic part of a tile's scores of loss given default, at the factors.
 */
void credit_recovery_scores(const credit_book *book, double *out,
                            const double *factors, int tile);
/* The book with the amounts that its obligors would lose in the `i`th draw. If
 * those are random they go into `rows`, one for each tile. */
credit_book credit_draw_amounts(const credit_book *book, stream *random,
                                const double *normals, int i, double *rows);

/* Draws a tile's outcomes for the `i`th draw, and returns what they add to the
 * base. `chance` has a row for each step. */
double credit_draw_defaults(const credit_book *book, block *draws, int i,
                            int tile, const double *chance);

/* Books each obligor's base to its part of the `i`th draw. */
void credit_add_bases(const credit_book *book, const partition *split,
                      double *parts, int i);

/* loss_round(), which is to twelve digits of the largest loss. */
double credit_round(const credit_book *book, double loss);

#endif
