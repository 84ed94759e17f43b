/* read_prices(): the lines, labels and numbers of a text file's bytes. */

#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/values.h"
#include "text/dictionary.h"

enum { LINES_BETWEEN_CHECKS = 1 << 16 };

static slice read_bytes(SEXP bytes) {
  if (TYPEOF(bytes) != RAWSXP || XLENGTH(bytes) >= INT_MAX)
    call_fail("damaged", "bytes");
  const char *start = (const char *)RAW(bytes);
  return (slice){start, start + XLENGTH(bytes)};
}

static char read_mark(SEXP mark) { return *CHAR(Rf_asChar(mark)); }

/* 0 for ASCII, 1 if there are other bytes, and 2 if one is zero, as in no text.
 */
SEXP bridge_text_kind(SEXP bytes) {
  const slice text = read_bytes(bytes);
  const size_t size = (size_t)(text.end - text.start);
  uint64_t all = 0, word = 0;
  for (size_t at = 0; at < size; at += sizeof word, all |= word)
    if (size - at >= sizeof word)
      memcpy(&word, text.start + at, sizeof word);
    else
      memcpy(&word, text.start + at, size - at);
  return Rf_ScalarInteger(size > 0 && memchr(text.start, 0, size) != NULL
                              ? 2
                              : (all & 0x8080808080808080u) != 0);
}

/* For each line that is not blank: its number, its first byte and its cells.
 * NULL if one is not regular. */
SEXP routine_text_lines(arena *memory, const SEXP *args) {
  enum { FIELDS = 3 };
  const slice all = read_bytes(args[0]);
  const char separator = read_mark(args[1]);
  size_t count = 0, room = 0;
  int *found = NULL, number = 0;
  for (slice text = all; text.start < text.end;) {
    const int start = (int)(text.start - all.start);
    const line_facts facts = delimited_line(&text, separator);
    if (++number % LINES_BETWEEN_CHECKS == 0)
      R_CheckUserInterrupt();
    if (facts.blank)
      continue;
    if (!facts.regular)
      return R_NilValue;
    if (count == room) {
      room = 8 * room + BLOCK_DRAWS;
      int *larger = ARENA_NEW(memory, int, (FIELDS * room));
      call_check_memory(memory);
      found = count == 0
                  ? larger
                  : memcpy(larger, found, FIELDS * count * sizeof *found);
    }
    memcpy(found + FIELDS * count++, (int[]){number, start, facts.cells},
           FIELDS * sizeof *found);
  }
  SEXP result = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"rows", "starts", "widths", ""}));
  for (int k = 0; k < FIELDS; k++) {
    int *field = INTEGER(
        SET_VECTOR_ELT(result, k, Rf_allocVector(INTSXP, (R_xlen_t)count)));
    for (size_t i = 0; i < count; i++)
      field[i] = found[FIELDS * i + k];
  }
  UNPROTECT(1);
  return result;
}

static SEXP write_words(const dictionary *known) {
  SEXP words = PROTECT(Rf_allocVector(STRSXP, known->count));
  for (int k = 0; k < known->count; k++)
    SET_STRING_ELT(
        words, k,
        Rf_mkCharLenCE(known->words[k].start,
                       (int)(known->words[k].end - known->words[k].start),
                       CE_UTF8));
  UNPROTECT(1);
  return words;
}

/* The cells of some lines in rising columns, as `codes` of `words`. With a
 * decimal mark, plain numbers go to `values` instead, and have the code 0. */
SEXP routine_text_cells(arena *memory, const SEXP *args) {
  const slice all = read_bytes(args[0]);
  const record *given = as_record(args[1], memory);
  const int rows = record_length(given, "starts"),
            count = record_length(given, "columns");
  const int *starts =
      record_ints(given, "starts", rows, 0, (int)(all.end - all.start));
  const int *columns = record_ints(given, "columns", count, 1, INT_MAX);
  record_check(given, STATUS_OK);
  const char separator = read_mark(args[2]), decimal = read_mark(args[3]);
  SEXP result = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"codes", "words", "values", ""}));
  int *codes =
      INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, rows, count)));
  double *values =
      decimal == 0 ? NULL
                   : REAL(SET_VECTOR_ELT(result, 2,
                                         Rf_allocMatrix(REALSXP, rows, count)));
  dictionary known = {0};
  for (int i = 0; i < rows; i++) {
    slice line = {all.start + starts[i], all.end},
          cell = {line.start, line.start};
    for (int k = 0, column = 0; k < count; k++) {
      for (; column < columns[k]; column++)
        cell = delimited_cell(&line, separator);
      const size_t at = (size_t)k * rows + i;
      const bool plain =
          values != NULL && delimited_number(values + at, cell, decimal);
      codes[at] = plain ? 0 : dictionary_code(&known, memory, cell);
      if (values != NULL && isnan(values[at]))
        values[at] = NA_REAL;
    }
    call_check_memory(memory);
    if (i % (1 + LINES_BETWEEN_CHECKS / (count + 1)) == 0)
      R_CheckUserInterrupt();
  }
  SET_VECTOR_ELT(result, 1, write_words(&known));
  UNPROTECT(1);
  return result;
}
