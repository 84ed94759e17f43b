#include "model/path_lags.h"

#include "numeric/rows.h"

status path_lags_read(path_lags *out, const record *terms, int dim) {
  const int size = record_length(terms, "decay"),
            effects = record_length(terms, "coefficient");
  *out = (path_lags){
      .dim = dim,
      .terms = size,
      .source = record_ints(terms, "source", size, 0, dim + size - 1),
      .decay = record_doubles(terms, "decay", size),
      .state = record_doubles(terms, "state", size),
      .first_mean = record_doubles(terms, "first_mean", dim),
      .effects = effects,
      .factor = record_ints(terms, "factor", effects, 0, dim - 1),
      .term = record_ints(terms, "term", effects, 0, size - 1),
      .coefficient = record_doubles(terms, "coefficient", effects)};
  return record_status(terms);
}

static void begin_day(const path_lags *lags, double *rows, int count) {
  for (int j = 0; j < lags->dim; j++)
    row_fill(ROW(rows, j), -lags->first_mean[j], count);
}

void path_lags_begin(const path_lags *lags, double *rows, int count) {
  for (int k = 0; k < lags->terms; k++)
    row_fill(ROW(rows, lags->dim + k), lags->state[k], count);
  begin_day(lags, rows, count);
}

void path_lags_advance(const path_lags *lags, double *sums, double *rows,
                       int count) {
  double *terms = ROW(rows, lags->dim);
  for (int k = 0; k < lags->effects; k++)
    row_add(ROW(rows, lags->factor[k]), lags->coefficient[k],
            ROW(terms, lags->term[k]), count);
  for (int j = 0; j < lags->dim; j++)
    row_add(ROW(sums, j), 1, ROW(rows, j), count);
  /* Backwards, so that a longer lag takes a shorter one's old value. */
  for (int k = lags->terms - 1; k >= 0; k--) {
    row_affine(ROW(terms, k), lags->decay[k], ROW(terms, k), 0, count);
    row_add(ROW(terms, k), 1, ROW(rows, lags->source[k]), count);
  }
  begin_day(lags, rows, count);
}
