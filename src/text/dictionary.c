#include "text/dictionary.h"

#include <stdint.h>
#include <string.h>

enum { FIRST_SLOTS = 16 };

/* Open addressing, on the hash of Fowler, Noll and Vo. */
static int *slot_of(const dictionary *known, slice word) {
  const size_t size = (size_t)(word.end - word.start);
  uint32_t hash = 2166136261u;
  for (size_t i = 0; i < size; i++)
    hash = (hash ^ (unsigned char)word.start[i]) * 16777619u;
  for (hash ^= hash >> 15;; hash++) {
    int *slot = known->codes + (hash & (uint32_t)(known->slots - 1));
    if (*slot == 0)
      return slot;
    const slice other = known->words[*slot - 1];
    if ((size_t)(other.end - other.start) == size &&
        memcmp(other.start, word.start, size) == 0)
      return slot;
  }
}

int dictionary_code(dictionary *known, arena *memory, slice word) {
  if (2 * known->count >= known->slots) {
    const int slots = known->slots == 0 ? FIRST_SLOTS : 4 * known->slots;
    const dictionary larger = {known->count, slots,
                               ARENA_NEW(memory, int, slots),
                               ARENA_NEW(memory, slice, slots / 2)};
    if (memory->exhausted)
      return 0;
    for (int k = 0; k < known->count; k++)
      *slot_of(&larger, larger.words[k] = known->words[k]) = k + 1;
    *known = larger;
  }
  int *slot = slot_of(known, word);
  if (*slot == 0) {
    known->words[known->count] = word;
    *slot = ++known->count;
  }
  return *slot;
}
