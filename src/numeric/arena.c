#include "numeric/arena.h"

#include <stdint.h>
#include <stdlib.h>

enum { CACHE_LINE = 64 };

struct arena_page {
  arena_page *next;
  void *object;
  void (*release)(void *);
};

void *arena_alloc(arena *memory, size_t count, size_t size) {
  const size_t overhead = sizeof(arena_page) + CACHE_LINE;
  const bool fits = size == 0 || count <= (SIZE_MAX - overhead) / size;
  arena_page *page = fits ? calloc(1, overhead + count * size) : NULL;
  if (page == NULL) {
    memory->exhausted = true;
    return NULL;
  }
  page->next = memory->pages;
  memory->pages = page;
  char *start = (char *)(page + 1);
  return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE) % CACHE_LINE;
}

void arena_adopt(arena *memory, void *object, void (*release)(void *)) {
  if (object == NULL) {
    memory->exhausted = true;
  } else if (arena_alloc(memory, 0, 0) == NULL) {
    release(object);
  } else {
    memory->pages->object = object;
    memory->pages->release = release;
  }
}

void arena_merge(arena *memory, arena *other) {
  while (other->pages != NULL) {
    arena_page *page = other->pages;
    other->pages = page->next;
    page->next = memory->pages;
    memory->pages = page;
  }
  memory->exhausted |= other->exhausted;
}

void arena_release(arena *memory) {
  while (memory->pages != NULL) {
    arena_page *next = memory->pages->next;
    if (memory->pages->release != NULL)
      memory->pages->release(memory->pages->object);
    free(memory->pages);
    memory->pages = next;
  }
}
