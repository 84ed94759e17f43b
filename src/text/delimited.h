/* Lines and cells of delimited UTF-8 text, read in place.
 *
 * Making a string of every line and price would take ten times as long as all
 * else that read_prices() does. */

#ifndef SISRISK_TEXT_DELIMITED_H
#define SISRISK_TEXT_DELIMITED_H

#include <stdbool.h>

#include <stdbool.h>

typedef struct slice {
  const char *start, *end;
} slice;

typedef struct line_facts {
  int cells;
  bool blank;   /* nothing but spaces, separators of any kind and quotes */
  bool regular; /* quotes only around whole cells, and no byte-order mark */
} line_facts;

/* Reads the line at the start of `text`, and moves that past its end. */
line_facts delimited_line(slice *text, char separator);
/* Takes a regular line's next cell, without its quotes. Past the last it is
 * empty. */
slice delimited_cell(slice *text, char separator);
/* A plain decimal number, whose thousands may be set apart; NaN if the cell is
 * empty. False for anything else. */
bool delimited_number(double *out, slice cell, char decimal);

#endif
