/* The rate function of rate_function.h with its exact gradient, and its local
 * minimisation by BFGS. */

#include "sampling/credit/rate_function.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "sampling/credit/default_tilting.h"

/* Any mean shift gives an unbiased estimate, so BFGS gets few steps and a loose
 * line search. */
enum { MOST_STEPS = 60 };
static const double first_step = 0.5, line_tolerance = 0.5,
                    flat_gradient = 0.03;
/* Within this range of log S, both S and the rate are finite. */
static const span log_mixing_range = {-200, 5};

static void release_minimiser(void *minimiser) {
  gsl_multimin_fdfminimizer_free(minimiser);
}

status rate_function_init(rate_function *out, arena *memory,
                          const credit_terms *terms) {
  *out =
      (rate_function){.dim = terms->factors + 1, .check_in = memory->check_in};
  TRY(credit_book_thin(&out->book, memory, terms));
  out->at = ARENA_NEW(memory, double, out->dim);
  out->logits = rows_new(memory, out->book.tiles);
  out->slopes = rows_new(memory, out->book.tiles);
  out->amount_slopes = rows_new(memory, out->book.tiles);
  out->minimiser = gsl_multimin_fdfminimizer_alloc(
      gsl_multimin_fdfminimizer_vector_bfgs2, (size_t)out->dim);
  arena_adopt(memory, out->minimiser, release_minimiser);
  return arena_status(memory);
}

double rate_mixing(const rate_function *work, const double *point) {
  const double log_s = point[work->dim - 1] / sqrt(2 * work->book.df);
  return exp(clamp(log_s, log_mixing_range.lowest, log_mixing_range.highest));
}

/* A random loss given default is replaced by its mean given the factors. */
static void update_amounts(rate_function *work, const double *point) {
  credit_book *book = &work->book;
  book->total = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    double *amount = ROW(book->amount, tile),
           *slope = ROW(work->amount_slopes, tile);
    BLOCK_ROW(score);
    credit_recovery_scores(book, score, point, tile);
    for (int k = 0; k < count; k++)
      amount[k] = recovery_mean(book->terms.random,
                                book->origin[tile * BLOCK_DRAWS + k], score[k],
                                slope + k);
    row_multiply(slope, slope, ROW(book->by_factors, tile), count);
    book->total += row_dot(amount, ROW(book->multiplicity, tile), count);
  }
}

double rate_at(rate_function *work, const double *point, double *gradient) {
  const credit_book *book = &work->book;
  const int factors = book->factors;
  work->check_in();
  const double mixing = rate_mixing(work, point), df = book->df;
  memcpy(work->at, point, factors * sizeof(double));
  work->at[factors] = mixing;
  credit_scores(book, work->logits,
                &(matrix){1, work->dim, false, .values = work->at});
  for (int tile = 0; tile < book->tiles; tile++)
    table_row_slope(ROW(work->logits, tile), ROW(work->slopes, tile),
                    &normal_logit, ROW(work->logits, tile),
                    credit_tile_size(book, tile));
  if (book->terms.random != NULL)
    update_amounts(work, point);
  const double s = work->tilt =
      default_tilt_find(book, work->logits, work->goal);
  work->idiosyncratic_rate =
      s * work->goal - default_tilt_log_normaliser(book, work->logits, s) +
      default_tilt_log_normaliser(book, work->logits, 0);
  const double last = point[factors], stretch = mixing / sqrt(2 * df);
  const double mixing_rate =
      isinf(df) ? last * last / 2
                : df * ((mixing * mixing - 1) / 2 - log(mixing));
  const double rate = work->idiosyncratic_rate +
                      cblas_ddot(factors, point, 1, point, 1) / 2 + mixing_rate;
  if (gradient == NULL)
    return rate;
  /* As s is optimal, its own change drops out of the gradient. The slope of psi
   * by an obligor's logit is its tilted default probability less the plain one,
   * and by its amount it is s times the tilted one. */
  memcpy(gradient, point, work->dim * sizeof(double));
  if (isfinite(df))
    gradient[factors] = df * (mixing - 1 / mixing) * stretch;
  for (int tile = 0; s > 0 && tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(by_logit);
    BLOCK_ROW(untilted);
    default_tilt_probabilities(book, by_logit, work->logits, tile, s);
    BLOCK_ROW(by_amount);
    row_multiply(by_amount, by_logit, ROW(work->amount_slopes, tile), count);
    row_multiply(by_amount, by_amount, ROW(book->multiplicity, tile), count);
    for (int f = 0; book->terms.random != NULL && f < factors; f++)
      gradient[f] -=
          s * row_dot(by_amount, ROW(credit_slopes(book, tile), f), count);
    default_tilt_probabilities(book, untilted, work->logits, tile, 0);
    row_add(by_logit, -1, untilted, count);
    row_multiply(by_logit, by_logit, ROW(work->slopes, tile), count);
    row_multiply(by_logit, by_logit, ROW(book->multiplicity, tile), count);
    for (int f = 0; f <= factors; f++)
      gradient[f] -=
          (f < factors ? 1 : stretch) *
          row_dot(by_logit, ROW(credit_slopes(book, tile), f), count);
  }
  return rate;
}

static double value_only(const gsl_vector *x, void *data) {
  return rate_at(data, x->data, NULL);
}
static void gradient_only(const gsl_vector *x, void *data, gsl_vector *out) {
  rate_at(data, x->data, out->data);
}
static void value_and_gradient(const gsl_vector *x, void *data, double *value,
                               gsl_vector *gradient) {
  *value = rate_at(data, x->data, gradient->data);
}

double rate_descend(rate_function *work, double *point) {
  gsl_multimin_function_fdf function = {
      value_only, gradient_only, value_and_gradient, (size_t)work->dim, work};
  const gsl_vector_view start = gsl_vector_view_array(point, (size_t)work->dim);
  int failed = gsl_multimin_fdfminimizer_set(
      work->minimiser, &function, &start.vector, first_step, line_tolerance);
  for (int step = 0; !failed && step < MOST_STEPS &&
                     gsl_multimin_test_gradient(work->minimiser->gradient,
                                                flat_gradient) != GSL_SUCCESS;
       step++)
    failed = gsl_multimin_fdfminimizer_iterate(work->minimiser);
  if (isfinite(work->minimiser->f))
    memcpy(point, work->minimiser->x->data, work->dim * sizeof(double));
  return rate_at(work, point, NULL);
}
