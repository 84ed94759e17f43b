/* The kernel behind kendall.c. */
#define vec_counts SIMD(vec_counts)

typedef int32_t vec_counts __attribute__((vector_size(8 * LANES)));

VEC_INLINE int SIMD(count_below)(const kendall *all, const workspace *space,
                                 int levels, int rank) {
  const uint64_t lower = ((uint64_t)1 << (rank & 63)) - 1;
  int count = __builtin_popcountll(space->words[rank >>= WORD_BITS] & lower);
  for (int level = 0; level < levels; level++, rank >>= CHILD_BITS)
    count += space->tree[(level > 0 ? all->start[level] : 0) + rank];
  return count;
}

VEC_INLINE void SIMD(enter)(const kendall *all, const workspace *space,
                            int levels, int rank) {
  space->words[rank >> WORD_BITS] |= (uint64_t)1 << (rank & 63);
  rank >>= WORD_BITS;
  for (int level = 0; level < levels; level++, rank >>= CHILD_BITS) {
    int32_t *node =
        space->tree + (level > 0 ? all->start[level] : 0) + (rank & -CHILDREN);
#pragma GCC unroll 8
    for (int k = 0; k < CHILDREN; k += 2 * LANES) {
      vec_counts totals, step;
      memcpy(&totals, node + k, sizeof totals);
      memcpy(&step, all->after[rank & (CHILDREN - 1)] + k, sizeof step);
      totals += step;
      memcpy(node + k, &totals, sizeof totals);
    }
  }
}

/* `y` is in the order of x. Rows that tie on x are all counted before any
 * enters. Those that tie on y take the places above their rank, which no other
 * has. */
VEC_INLINE double SIMD(count_pairs)(const kendall *all, workspace space,
                                    int known, int levels) {
  int64_t score = 0, untied_x = 0, tied_y = 0, entered = 0;
  for (int i = 0, next = 0; i < known; i++) {
    const int rank = space.y[i];
    if (rank > 0)
      score +=
          (int64_t)2 * SIMD(count_below)(all, &space, levels, rank) - entered;
    else if (rank < 0)
      score += (int64_t)2 * SIMD(count_below)(all, &space, levels, -rank) +
               space.equal[-rank] - entered;
    untied_x += rank != 0 ? entered : 0;
    for (; space.ends_tie[i] && next <= i; next++) {
      const int own = next == i ? rank : space.y[next];
      entered += own != 0;
      if (own > 0) {
        SIMD(enter)(all, &space, levels, own);
      } else if (own < 0) {
        tied_y += space.equal[-own];
        SIMD(enter)(all, &space, levels, space.equal[-own]++ - own);
      }
    }
  }
  const int64_t untied_y = entered * (entered - 1) / 2 - tied_y;
  return (double)score / sqrt((double)untied_x * (double)untied_y);
}

/* One level holds eight years of days, and needs no loop. */
KERNEL double SIMD(tau_b)(const kendall *all, const workspace *space,
                          int known) {
  return all->levels == 1 ? SIMD(count_pairs)(all, *space, known, 1)
                          : SIMD(count_pairs)(all, *space, known, all->levels);
}
