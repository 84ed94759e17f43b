#include "text/delimited.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { MOST_DIGITS = 18 }; /* that a 64-bit integer holds */

static bool ends_line(char c) { return c == '\n' || c == '\r'; }

static bool is_filler(char c) {
  return (unsigned char)c <= ' ' || c == ',' || c == ';' || c == '|' ||
         c == '"';
}

line_facts delimited_line(slice *text, char separator) {
  const char *at = text->start, *end = text->end, *first = at;
  line_facts facts = {.cells = 1,
                      .regular =
                          end - at < 3 || memcmp(at, "\xef\xbb\xbf", 3) != 0};
  while (first < end && is_filler(*first) && !ends_line(*first))
    first++;
  facts.blank = first == end || ends_line(*first);
  for (; at < end && !ends_line(*at); at++) {
    facts.cells += *at == separator;
    if (*at != '"')
      continue;
    /* A doubled quote closes the cell and opens it again. */
    facts.regular &= at == text->start || at[-1] == separator || at[-1] == '"';
    while (at + 1 < end && at[1] != '"' && !ends_line(at[1]))
      at++;
    const bool closed = at + 1 < end && at[1] == '"';
    at += closed;
    facts.regular &= closed && (at + 1 == end || at[1] == separator ||
                                at[1] == '"' || ends_line(at[1]));
  }
  at += end - at > 1 && at[0] == '\r' && at[1] == '\n';
  text->start = at + (at < end);
  return facts;
}

slice delimited_cell(slice *text, char separator) {
  const char *at = text->start, *end = text->end;
  const bool quoted = at < end && *at == '"';
  bool inside = false;
  for (; at < end && !ends_line(*at) && (inside || *at != separator); at++)
    inside ^= quoted && *at == '"';
  const bool wrapped = quoted && at - text->start > 1;
  const slice cell = {text->start + wrapped, at - wrapped};
  text->start = at + (at < end && *at == separator);
  return cell;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool delimited_number(double *out, slice cell, char decimal) {
  const char *at = cell.start, *end = cell.end,
             mark = decimal == '.' ? ',' : '.';
  while (at < end && *at == ' ')
    at++;
  *out = NAN;
  if (at == end)
    return true;
  const bool negative = *at == '-';
  at += negative;
  const bool may_group = at < end && *at != '0';
  uint64_t whole = 0;
  int digits = 0, run = 0, groups = 0;
  for (;
       at < end && (is_digit(*at) || *at == mark || *at == ' ' || *at == '\'');
       at++)
    if (is_digit(*at)) {
      whole = 10 * whole + (uint64_t)(*at - '0');
      digits++;
      run++;
    } else if (may_group && run > 0 && (groups++ == 0 ? run <= 3 : run == 3)) {
      run = 0;
    } else {
      return false;
    }
  /* R divides in long doubles too, so both give the same bits. */
  long double scale = 1;
  if (at < end && *at == decimal)
    for (at++; at < end && is_digit(*at); at++, digits++) {
      whole = 10 * whole + (uint64_t)(*at - '0');
      scale *= 10;
    }
  if (at < end || digits == 0 || digits > MOST_DIGITS ||
      (groups > 0 && run != 3))
    return false;
  *out = (negative ? -1 : 1) * (double)((long double)whole / scale);
  return true;
}
