#include "portfolio/credit_book.h"

#include <math.h>

#include "numeric/stream.h"

enum { THIN_OBLIGORS = 4096 };

static status reserve(credit_book *out, arena *memory,
                      const credit_terms *terms, int obligors) {
  const int tiles = (obligors + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
  *out =
      (credit_book){.factors = terms->factors,
                    .df = terms->df,
                    .smallest = INFINITY,
                    .amount = rows_new(memory, tiles),
                    .multiplicity = rows_new(memory, tiles),
                    .slopes = rows_new(memory, tiles * (terms->factors + 1))};
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

static status append(credit_book *book, const credit_terms *terms, int k,
                     double multiplicity) {
  const int tile = book->obligors / BLOCK_DRAWS,
            place = book->obligors++ % BLOCK_DRAWS;
  const double amount = terms->amount[k], *loading = terms->loadings + k;
  const size_t stride = (size_t)terms->obligors;
  double own = 1,
         *slopes = ROW(book->slopes, tile * (book->factors + 1)) + place;
  for (int f = 0; f < book->factors; f++)
    own -= loading[f * stride] * loading[f * stride];
  if (!(own > 0 && amount >= 0 && isfinite(amount)))
    return STATUS_INVALID;
  const double scale = 1 / sqrt(own);
  for (int f = 0; f < book->factors; f++)
    *ROW(slopes, f) = scale * loading[f * stride];
  *ROW(slopes, book->factors) =
      -scale * clamp(terms->barrier[k], -1e150, 1e150);
  ROW(book->amount, tile)[place] = amount;
  ROW(book->multiplicity, tile)[place] = multiplicity;
  book->tiles = tile + 1;
  book->total += multiplicity * amount;
  book->smallest = amount > 0 ? fmin(book->smallest, amount) : book->smallest;
  return STATUS_OK;
}

status credit_book_build(credit_book *out, arena *memory,
                         const credit_terms *terms) {
  TRY(reserve(out, memory, terms, terms->obligors));
  for (int k = 0; k < terms->obligors; k++)
    TRY(append(out, terms, k, 1));
  out->resolution = pow(10, 11 - floor(log10(out->total)));
  return out->total > 0 ? STATUS_OK : STATUS_INVALID;
}

/* Each obligor is kept with a chance that grows with its amount. */
status credit_book_thin(credit_book *out, arena *memory,
                        const credit_terms *terms) {
  double total = 0;
  for (int k = 0; k < terms->obligors; k++)
    total += terms->amount[k];
  const int room = min_int(terms->obligors, 2 * THIN_OBLIGORS);
  TRY(reserve(out, memory, terms, room));
  for (int k = 0; k < terms->obligors && out->obligors < room; k++) {
    const double chance =
        terms->obligors == room
            ? 1
            : fmin(1, THIN_OBLIGORS * terms->amount[k] / total);
    if (0x1p-64 * (double)stream_key(0, (uint64_t)k) <= chance)
      TRY(append(out, terms, k, 1 / chance));
  }
  return STATUS_OK;
}

void credit_scores(const credit_book *book, double *out, const matrix *points) {
  for (int tile = 0; tile < book->tiles; tile++)
    rows_transform(ROW(out, tile * points->rows), points,
                   ROW(book->slopes, tile * (book->factors + 1)),
                   credit_tile_size(book, tile));
}

double credit_round(const credit_book *book, double loss) {
  return round(loss * book->resolution) / book->resolution;
}
