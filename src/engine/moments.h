/* Running means and co-moments of the responses that each draw gives. */
#ifndef SISRISK_ENGINE_MOMENTS_H
#define SISRISK_ENGINE_MOMENTS_H

#include <stddef.h>

typedef struct pair {
  int first, second;
} pair;

/* The co-moments to keep. The first `responses` pairs are the variances, and
 * the rest are sorted and have first < second. */
typedef struct pattern {
  int responses, pairs;
  pair *list;
} pattern;

/* Sorts the pairs past the variances, and drops those that repeat. */
void pattern_sort(pattern *kept);
/* The index of a pair that is kept. */
int pattern_find(const pattern *kept, int a, int b);

/* A view of moments_size() doubles. All zeros is the state without data. */
typedef struct moments {
  double *count;
  double *mean;
  double *fourth;  /* sums of fourth powers about each block's own mean */
  double *product; /* sums of products about the mean, for each pair */
} moments;

size_t moments_size(const pattern *kept);
moments moments_at(const pattern *kept, double *storage, size_t index);
void moments_clear(const pattern *kept, moments data);

/* The moments of one block, whose rows are left centred. */
void moments_of_rows(const pattern *kept, moments out, double *rows, int count);
void moments_merge(const pattern *kept, moments into, moments from);
void moments_add_point(const pattern *kept, moments into, const double *point);

#endif
