/* Memory that lives as long as one call from R and is released all at once, so
 * that no early return or interrupt can leak it. For the main thread only. */
#ifndef SISRISK_ARENA_H
#define SISRISK_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct arena_page arena_page;

typedef struct arena {
  arena_page *pages;
  bool exhausted; /* set by any failure: test once after several requests */
} arena;

/* Zeroed memory on a cache-line boundary, or NULL. */
void *arena_alloc(arena *memory, size_t count, size_t size);
void arena_release(arena *memory);

#define ARENA_NEW(memory, type, count)                                         \
  ((type *)arena_alloc(memory, (size_t)(count), sizeof(type)))

#endif
