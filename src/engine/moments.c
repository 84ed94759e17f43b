#include "engine/moments.h"

#include <stdlib.h>

#include "numeric/rows.h"

#define SIMD_KERNELS "engine/moments_kernels.h"
#include "numeric/simd_each.h"

static int compare_pairs(const void *left, const void *right) {
  const pair *a = left, *b = right;
  return a->first != b->first ? a->first - b->first : a->second - b->second;
}

void pattern_sort(pattern *kept) {
  pair *cross = kept->list + kept->responses;
  const int count = kept->pairs - kept->responses;
  qsort(cross, (size_t)count, sizeof *cross, compare_pairs);
  int distinct = 0;
  for (int i = 0; i < count; i++)
    if (distinct == 0 || compare_pairs(cross + i, cross + distinct - 1) != 0)
      cross[distinct++] = cross[i];
  kept->pairs = kept->responses + distinct;
}

int pattern_find(const pattern *kept, int a, int b) {
  if (a == b)
    return a;
  const pair wanted = {min_int(a, b), max_int(a, b)};
  const pair *found = bsearch(&wanted, kept->list + kept->responses,
                              (size_t)(kept->pairs - kept->responses),
                              sizeof wanted, compare_pairs);
  return (int)(found - kept->list);
}

size_t moments_size(const pattern *kept) {
  return 1 + 2 * (size_t)kept->responses + (size_t)kept->pairs;
}

moments moments_at(const pattern *kept, double *storage, size_t index) {
  double *start = storage + index * moments_size(kept);
  const size_t responses = (size_t)kept->responses;
  double *mean = start + 1;
  return (moments){start, mean, mean + responses, mean + 2 * responses};
}

void moments_clear(const pattern *kept, moments data) {
  memset(data.count, 0, moments_size(kept) * sizeof(double));
}

void moments_of_rows(const pattern *kept, moments out, double *rows,
                     int count) {
  *out.count = count;
  for (int r = 0; r < kept->responses; r++) {
    out.mean[r] = row_sum(ROW(rows, r), count) / count;
    SIMD_CALL(centre, ROW(rows, r), out.mean[r], count, out.product + r,
              out.fourth + r);
  }
  for (int p = kept->responses; p < kept->pairs; p++) {
    const int a = kept->list[p].first, b = kept->list[p].second;
    const bool varies = out.product[a] > 0 && out.product[b] > 0;
    out.product[p] = varies ? row_dot(ROW(rows, a), ROW(rows, b), count) : 0;
  }
}

/* The update of Chan, Golub and LeVeque, less the newcomers' own products. */
static void absorb(const pattern *kept, moments into, const double *mean,
                   double count) {
  const double share = count / (*into.count + count);
  const double cross = *into.count * share;
  for (int p = 0; p < kept->pairs; p++) {
    const int a = kept->list[p].first, b = kept->list[p].second;
    into.product[p] +=
        cross * (mean[a] - into.mean[a]) * (mean[b] - into.mean[b]);
  }
  for (int r = 0; r < kept->responses; r++)
    into.mean[r] += share * (mean[r] - into.mean[r]);
  *into.count += count;
}

void moments_merge(const pattern *kept, moments into, moments from) {
  absorb(kept, into, from.mean, *from.count);
  for (int p = 0; p < kept->pairs; p++)
    into.product[p] += from.product[p];
  for (int r = 0; r < kept->responses; r++)
    into.fourth[r] += from.fourth[r];
}

void moments_add_point(const pattern *kept, moments into, const double *point) {
  /* Helmert's residuals are independent for normal points, so their fourth
   * powers stand in for those about a mean that is not yet known. */
  for (int r = 0; r < kept->responses; r++) {
    const double gap = point[r] - into.mean[r],
                 square = gap * gap * *into.count / (*into.count + 1);
    into.fourth[r] += square * square;
  }
  absorb(kept, into, point, 1);
}
