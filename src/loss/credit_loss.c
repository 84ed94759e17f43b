#include "loss/credit_loss.h"

#include <math.h>
#include <string.h>

#include "model/copula.h"
#include "numeric/normal.h"

/* Enough to place a mean shift, which need not be exact. */
enum { THIN_OBLIGORS = 4096 };
static const double step_cost = 3; /* nanoseconds a draw, for each obligor */
static const double recovery_cost = 8;
static const double largest_barrier = 1e150; /* keeps the scores finite */
/* A random amount this many times under the least mean counts as the smallest.
 */
static const double least_recovered = 100;
enum { LOSS_DIGITS = 12 }; /* leaves four digits to the rounding of sums */

static status allocate(credit_book *out, arena *memory,
                       const credit_terms *terms, int obligors) {
  const int tiles = (obligors + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
  *out = (credit_book){.factors = terms->factors,
                       .steps = terms->steps,
                       .df = terms->df,
                       .smallest = INFINITY,
                       .terms = *terms};
  out->amount = rows_new(memory, tiles * terms->steps);
  out->by_mixing = rows_new(memory, tiles * terms->steps);
  out->multiplicity = rows_new(memory, tiles);
  out->slopes = rows_new(memory, tiles * max_int(terms->factors, 1));
  if (terms->random != NULL) {
    out->origin = ARENA_NEW(memory, int, obligors);
    out->by_factors = rows_new(memory, tiles);
    out->by_own = rows_new(memory, tiles);
  }
  return arena_status(memory);
}

/* The sum of an obligor's amounts, whatever their signs. */
static double at_stake(const credit_terms *terms, int k) {
  double total = 0;
  for (int step = 0; step < terms->steps; step++) {
    const size_t at = (size_t)step * terms->obligors + k;
    total += terms->barrier[at] == INFINITY ? 0 : fabs(terms->amount[at]);
  }
  return total;
}

/* The steps of obligor `k` of the terms, who is the last in the book. */
static void append_steps(credit_book *book, int k, double multiplicity,
                         double scale) {
  const credit_terms *terms = &book->terms;
  const int tile = book->tiles - 1, place = (book->obligors - 1) % BLOCK_DRAWS;
  double loss = 0, gain = 0;
  span added = {0, 0};
  for (int step = 0; step < book->steps; step++) {
    const size_t at = (size_t)step * terms->obligors + k;
    const int row = credit_step_row(book, tile, step);
    const double amount = ROW(book->amount, row)[place] = terms->amount[at];
    ROW(book->by_mixing, row)
    [place] =
        -scale * clamp(terms->barrier[at], -largest_barrier, largest_barrier);
    loss += amount;
    gain -= fmin(amount, 0);
    added = (span){fmin(added.lowest, loss), fmax(added.highest, loss)};
    book->smallest = amount > 0 ? fmin(book->smallest, amount) : book->smallest;
  }
  book->base += multiplicity * terms->base[k];
  book->added.lowest += multiplicity * added.lowest;
  book->added.highest += multiplicity * added.highest;
  book->largest_gain = fmax(book->largest_gain, gain);
}

static status append(credit_book *book, const credit_terms *terms, int k,
                     double multiplicity) {
  const int tile = book->obligors / BLOCK_DRAWS,
            place = book->obligors++ % BLOCK_DRAWS;
  const double *loading = terms->loadings + k;
  const size_t stride = (size_t)terms->obligors;
  double own = 1, *slopes = credit_slopes(book, tile) + place;
  for (int f = 0; f < book->factors; f++)
    own -= loading[f * stride] * loading[f * stride];
  if (!(own > 0 && isfinite(at_stake(terms, k) + terms->base[k])))
    return STATUS_INVALID;
  const double scale = 1 / sqrt(own);
  for (int f = 0; f < book->factors; f++)
    *ROW(slopes, f) = scale * loading[f * stride];
  ROW(book->multiplicity, tile)[place] = multiplicity;
  if (terms->random != NULL) {
    const double corr = own < 1 ? clamp(terms->random->corr[k], 0, 1) : 0;
    book->origin[book->obligors - 1] = k;
    ROW(book->by_factors, tile)[place] = sqrt(corr * own / (1 - own + TINY));
    ROW(book->by_own, tile)[place] = sqrt(1 - corr);
  }
  book->tiles = tile + 1;
  append_steps(book, k, multiplicity, scale);
  return STATUS_OK;
}

static status build_book(credit_book *out, arena *memory,
                         const credit_terms *terms) {
  TRY(allocate(out, memory, terms, terms->obligors));
  for (int k = 0; k < terms->obligors; k++) {
    if (k % BLOCK_DRAWS == 0)
      memory->check_in();
    TRY(append(out, terms, k, 1));
  }
  const double width = out->added.highest - out->added.lowest;
  out->resolution =
      pow(10, LOSS_DIGITS - 1 - floor(log10(fmax(width, fabs(out->base)))));
  return width > 0 ? STATUS_OK : STATUS_INVALID;
}

/* Each obligor is kept with a chance that grows with what it has at stake. */
status credit_book_thin(credit_book *out, arena *memory,
                        const credit_terms *terms) {
  double total = 0;
  for (int k = 0; k < terms->obligors; k++)
    total += at_stake(terms, k);
  const int room = min_int(terms->obligors, 2 * THIN_OBLIGORS);
  TRY(allocate(out, memory, terms, room));
  for (int k = 0; k < terms->obligors && out->obligors < room; k++) {
    const double share = THIN_OBLIGORS * at_stake(terms, k) / total;
    const double chance = terms->obligors == room ? 1 : fmin(1, share);
    if (0x1p-64 * (double)stream_key(0, (uint64_t)k) <= chance)
      TRY(append(out, terms, k, 1 / chance));
  }
  return STATUS_OK;
}

void credit_scores(const credit_book *book, double *out, const matrix *points) {
  if (book->factors == 0)
    memset(out, 0,
           sizeof(double) * BLOCK_STRIDE * book->tiles * (size_t)points->rows);
  for (int tile = 0; book->factors > 0 && tile < book->tiles; tile++)
    rows_transform(ROW(out, tile * points->rows), points,
                   credit_slopes(book, tile), credit_tile_size(book, tile));
}

void credit_step_scores(const credit_book *book, double *out,
                        const double *by_factors, double mixing, int tile) {
  const int count = credit_tile_size(book, tile);
  for (int step = 0; step < book->steps; step++) {
    row_copy(ROW(out, step), by_factors, count);
    row_add(ROW(out, step), mixing,
            ROW(book->by_mixing, credit_step_row(book, tile, step)), count);
  }
}

double credit_round(const credit_book *book, double loss) {
  return round(loss * book->resolution) / book->resolution;
}

void credit_batch_scores(const credit_book *book, double *out,
                         const double *normals, int first) {
  const int columns = book->factors;
  double points[CREDIT_BATCH * CREDIT_MOST_FACTORS];
  for (int k = 0; k < CREDIT_BATCH; k++)
    for (int f = 0; f < columns; f++)
      points[k * columns + f] = ROW(normals, f)[first + k];
  credit_scores(book, out,
                &(matrix){CREDIT_BATCH, columns, false, .values = points});
}

void credit_recovery_scores(const credit_book *book, double *out,
                            const double *factors, int tile) {
  const int count = credit_tile_size(book, tile);
  row_fill(out, 0, count);
  if (book->factors > 0)
    rows_project(out, factors, credit_slopes(book, tile), book->factors, count);
  row_multiply(out, out, ROW(book->by_factors, tile), count);
}

credit_book credit_draw_amounts(const credit_book *book, stream *random,
                                const double *normals, int i, double *rows) {
  credit_book drawn = *book;
  if (book->terms.random == NULL)
    return drawn;
  double factors[CREDIT_MOST_FACTORS];
  for (int f = 0; f < book->factors; f++)
    factors[f] = ROW(normals, f)[i];
  drawn.amount = rows;
  drawn.added.highest = 0;
  for (int tile = 0; tile < book->tiles; tile++) {
    const int count = credit_tile_size(book, tile);
    BLOCK_ROW(own);
    BLOCK_ROW(score);
    credit_recovery_scores(book, score, factors, tile);
    stream_uniforms(random, own, count);
    normal_rows(own, 1, count);
    row_add_product(score, own, ROW(book->by_own, tile), count);
    for (int k = 0; k < block_padded(count); k++)
      drawn.added.highest += ROW(rows, tile)[k] =
          k < count ? recovery_amount(book->terms.random,
                                      tile * BLOCK_DRAWS + k, score[k])
                    : 0;
  }
  drawn.smallest =
      fmin(drawn.added.highest, book->smallest) / least_recovered + TINY;
  return drawn;
}

double credit_draw_defaults(const credit_book *book, block *draws, int i,
                            int tile, const double *chance) {
  const int count = credit_tile_size(book, tile);
  const double *amount = ROW(book->amount, credit_step_row(book, tile, 0));
  BLOCK_ROW(uniforms);
  BLOCK_ROW(lost);
  stream_uniforms(draws->random, uniforms, count);
  row_where_less(lost, uniforms, chance, amount, count);
  for (int step = 1; step < book->steps; step++) {
    BLOCK_ROW(more);
    row_where_less(more, uniforms, ROW(chance, step), ROW(amount, step), count);
    row_add(lost, 1, more, count);
  }
  for (int k = 0; draws->split != NULL && k < count; k++) {
    const int part = draws->split->part_of[tile * BLOCK_DRAWS + k];
    if (lost[k] != 0 && part >= 0)
      ROW(draws->parts, part)[i] += draws->split->multiplier * lost[k];
  }
  return row_sum(lost, count);
}

void credit_add_bases(const credit_book *book, const partition *split,
                      double *parts, int i) {
  const double *base = book->terms.base;
  for (int k = 0; split != NULL && k < book->obligors; k++)
    if (base[k] != 0 && split->part_of[k] >= 0)
      ROW(parts, split->part_of[k])
  [i] += split->multiplier * base[k];
}

static void evaluate(const loss_function *self, block *draws, double *factors) {
  const credit_book *book = self->state;
  double *scores = ROW(factors, self->factors);
  if (isinf(book->df))
    row_fill(factors, 0, draws->count);
  else
    table_row(factors, &book->log_multiplier, factors, draws->count);
  row_affine(factors, -1, factors, 0, draws->count);
  row_exp(factors, factors, draws->count);
  loss_keep_factor(draws, 0, factors); /* S says more than its score */
  /* Random amounts have a stream of their own, so that books with and without
   * them draw the same defaults. */
  stream recoveries;
  stream_fork(&recoveries, draws->random);
  for (int i = 0; i < draws->count; i++) {
    if (i % CREDIT_BATCH == 0)
      credit_batch_scores(book, scores, ROW(factors, 1), i);
    const credit_book drawn =
        credit_draw_amounts(book, &recoveries, ROW(factors, 1), i,
                            ROW(scores, book->tiles * CREDIT_BATCH));
    double loss = book->base;
    credit_add_bases(book, draws->split, draws->parts, i);
    for (int tile = 0; tile < book->tiles; tile++) {
      OUTCOME_ROWS(chance);
      credit_step_scores(book, chance, credit_score_row(scores, tile, i),
                         factors[i], tile);
      for (int step = 0; step < book->steps; step++)
        table_row(ROW(chance, step), &normal_distribution, ROW(chance, step),
                  credit_tile_size(book, tile));
      loss += credit_draw_defaults(&drawn, draws, i, tile, chance);
    }
    draws->outputs[i] = credit_round(book, loss);
  }
}

static double largest_jump(const loss_function *self, int asset) {
  const credit_terms *terms = &self->defaults->terms;
  const bool certain = terms->steps == 1 && terms->barrier[asset] == -INFINITY;
  return certain ? 0 : at_stake(terms, asset);
}

status credit_loss_build(loss_function *out, arena *memory,
                         const record *given) {
  static const loss_type type = {evaluate, .largest_jump = largest_jump};
  const int obligors = record_length(given, "base"),
            steps = record_length(given, "amount") / max_int(obligors, 1),
            factors = out->factors - 1;
  credit_terms terms = {obligors, factors, steps,
                        .df = record_double(given, "df")};
  terms.base = record_doubles(given, "base", obligors);
  terms.amount = record_doubles(given, "amount", (size_t)obligors * steps);
  terms.barrier = record_doubles(given, "barrier", (size_t)obligors * steps);
  terms.loadings =
      record_doubles(given, "loadings", (size_t)obligors * factors);
  TRY(record_status(given));
  credit_book *book = ARENA_NEW(memory, credit_book, 1);
  recovery *random = ARENA_NEW(memory, recovery, 1);
  TRY(arena_status(memory));
  if (record_find(given, "recovery") != NULL) {
    TRY(recovery_read(random, record_child(given, "recovery"), obligors));
    terms.random = random;
  }
  if (factors > CREDIT_MOST_FACTORS || steps < 1 ||
      steps > (terms.random == NULL ? CREDIT_MOST_STEPS : 1))
    return STATUS_INVALID;
  TRY(build_book(book, memory, &terms));
  if (record_find(given, "common") != NULL)
    book->common = record_doubles(given, "common", factors);
  out->type = &type;
  out->state = out->defaults = book;
  out->assets = obligors;
  out->may_gain = steps > 1;
  out->resolution = book->resolution;
  out->scratch_rows = book->tiles * (CREDIT_BATCH + 1);
  out->work.cost =
      obligors * (step_cost * steps + recovery_cost * (terms.random != NULL) +
                  2 * MULTIPLY_COST * factors);
  return copula_multiplier_table(&book->log_multiplier, memory, terms.df);
}
