/* The distinct cells of a column, in the order in which they come. */
#ifndef SISRISK_TEXT_DICTIONARY_H
#define SISRISK_TEXT_DICTIONARY_H

#include "numeric/arena.h"
#include "text/delimited.h"

typedef struct dictionary {
  int count, slots;
  int *codes;
  slice *words;
} dictionary;

/* From 1; or 0 if memory ran out. */
int dictionary_code(dictionary *known, arena *memory, slice word);

#endif
