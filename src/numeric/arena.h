/* Memory that lives as long as one call from R and is released all at once, so
 * that no early return or interrupt can leak it. For one thread only. */
#ifndef SISRISK_NUMERIC_ARENA_H
#define SISRISK_NUMERIC_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#include "numeric/status.h"

typedef struct arena_page arena_page;

typedef struct arena {
  arena_page *pages;
  bool exhausted; /* set by any failure: test once after several requests */
  /* Lets the user interrupt long work. It need not return. */
  void (*check_in)(void);
  int threads; /* that set-ups may use, each with an arena of its own */
} arena;

/* Zeroed memory on a cache-line boundary, or NULL. */
void *arena_alloc(arena *memory, size_t count, size_t size);
/* Has the arena call release(object) in the end; at once, if that fails. */
void arena_adopt(arena *memory, void *object, void (*release)(void *));
/* Takes over all that another arena holds. */
void arena_merge(arena *memory, arena *other);
void arena_release(arena *memory);

static inline status arena_status(const arena *memory) {
  return memory->exhausted ? STATUS_NO_MEMORY : STATUS_OK;
}

#define ARENA_NEW(memory, type, count)                                         \
  ((type *)arena_alloc(memory, (size_t)(count), sizeof(type)))

#endif
