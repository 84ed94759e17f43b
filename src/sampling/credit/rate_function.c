/* The rate function of rate_function.h with its exact gradient, and its local
 * minimisation by BFGS. */

#include "sampling/credit/rate_function.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

#include "sampling/credit/default_tilting.h"

/* Any mean shift gives an unbiased estimate, so BFGS gets few steps and a loose
 * line search. */
enum { MOST_STEPS = 60 };
static const double first_step = 0.5, line_tolerance = 0.5,
                    flat_gradient = 0.03;
/* Within this range of log S, both S and the rate are finite. */
static const span log_mixing_range = {-200, 5};

/* Past these scores the normal density underflows. */
static const span score_range = {-40, 40};

static void release_minimiser(void *minimiser) {
  gsl_multimin_fdfminimizer_free(minimiser);
}

status rate_function_init(rate_function *out, arena *memory,
                          const credit_terms *terms) {
  *out =
      (rate_function){.dim = terms->factors + 1, .check_in = memory->check_in};
  TRY(credit_book_thin(&out->book, memory, terms));
  out->by_factors = rows_new(memory, out->book.tiles);
  out->chances =
      rows_new(memory, default_tilt_rows(&out->book, out->book.tiles));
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
  book->added.highest = 0;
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
    book->added.highest +=
        row_dot(amount, ROW(book->multiplicity, tile), count);
  }
}

/* Subtracts a tile's part of the gradient of psi, by the factors and by S. The
 * slope of psi by a step's score is the normal density there, times the rise in
 * the tilt's ratio from the outcome before the step to the one after. Its slope
 * by a random amount is s times the tilted probability of default. */
static void less_cumulant_slopes(const rate_function *work, double *gradient,
                                 double mixing, int tile) {
  const credit_book *book = &work->book;
  const int count = credit_tile_size(book, tile);
  const double *copies = ROW(book->multiplicity, tile);
  OUTCOME_ROWS(scores);
  OUTCOME_ROWS(ratios);
  BLOCK_ROW(by_all) = {0};
  credit_step_scores(book, scores, ROW(work->by_factors, tile), mixing, tile);
  default_tilt_ratios(book, ratios, work->chances, tile, work->tilt);
  for (int step = 0; step < book->steps; step++) {
    double *score = ROW(scores, step), *fall = ROW(ratios, step);
    BLOCK_ROW(by_score) = {0};
    row_clamp(score, score, score_range, count);
    row_multiply(score, score, score, count);
    row_add_exp(by_score, -0.5, score, -log(2 * M_PI) / 2, count);
    row_add(fall, -1, ROW(ratios, step + 1), count);
    row_multiply(by_score, by_score, fall, count);
    row_multiply(by_score, by_score, copies, count);
    row_add(by_all, 1, by_score, count);
    gradient[book->factors] +=
        row_dot(by_score,
                ROW(book->by_mixing, credit_step_row(book, tile, step)), count);
  }
  if (book->terms.random != NULL) {
    BLOCK_ROW(by_amount);
    default_tilt_steps(book, by_amount, work->chances, tile, work->tilt);
    row_multiply(by_amount, by_amount, ROW(work->amount_slopes, tile), count);
    row_multiply(by_amount, by_amount, copies, count);
    row_add(by_all, -work->tilt, by_amount, count);
  }
  for (int f = 0; f < book->factors; f++)
    gradient[f] += row_dot(by_all, ROW(credit_slopes(book, tile), f), count);
}

double rate_at(rate_function *work, const double *point, double *gradient) {
  const credit_book *book = &work->book;
  const int factors = book->factors;
  work->check_in();
  const double mixing = rate_mixing(work, point), df = book->df;
  credit_scores(book, work->by_factors,
                &(matrix){1, factors, false, .values = (double *)point});
  for (int tile = 0; tile < book->tiles; tile++) {
    OUTCOME_ROWS(scores);
    credit_step_scores(book, scores, ROW(work->by_factors, tile), mixing, tile);
    default_tilt_prepare(book, work->chances, scores, tile);
  }
  if (book->terms.random != NULL)
    update_amounts(work, point);
  const double s = work->tilt =
      default_tilt_find(book, work->chances, work->goal);
  work->idiosyncratic_rate =
      s * work->goal - default_tilt_cumulant(book, work->chances, s);
  const double last = point[factors];
  const double mixing_rate =
      isinf(df) ? last * last / 2
                : df * ((mixing * mixing - 1) / 2 - log(mixing));
  const double rate = work->idiosyncratic_rate +
                      cblas_ddot(factors, point, 1, point, 1) / 2 + mixing_rate;
  if (gradient == NULL)
    return rate;
  /* As s is optimal, its own change drops out of the gradient. */
  memcpy(gradient, point, factors * sizeof(double));
  gradient[factors] = isinf(df) ? 0 : df * (mixing - 1 / mixing);
  for (int tile = 0; s > 0 && tile < book->tiles; tile++)
    less_cumulant_slopes(work, gradient, mixing, tile);
  gradient[factors] =
      isinf(df) ? last : gradient[factors] * mixing / sqrt(2 * df);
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
