#include "loss/recovery.h"

#include <math.h>

enum { MOST_BLENDED = 4, MOST_NODES = 4096 };
/* Keeps the three points of a mean far enough apart to give a slope. */
static const double least_sd = 0.1;

status recovery_read(recovery *out, const record *terms, int obligors) {
  const int nodes = record_int(terms, "nodes", 2, MOST_NODES),
            blended = record_int(terms, "blended", 1, MOST_BLENDED),
            size = record_length(terms, "tables");
  const size_t entries = (size_t)obligors * blended;
  *out = (recovery){nodes,
                    blended,
                    record_double(terms, "reach"),
                    record_doubles(terms, "tables", size),
                    record_ints(terms, "table", entries, 0, size / nodes - 1),
                    record_doubles(terms, "weight", entries),
                    record_doubles(terms, "corr", obligors),
                    record_double(terms, "most")};
  return record_status(terms);
}

double recovery_amount(const recovery *law, int obligor, double score) {
  const double last = law->nodes - 1,
               place = clamp((score / law->reach + 1) * last / 2, 0,
                             last * BELOW_ONE);
  const int node = (int)place;
  double amount = 0;
  for (int k = obligor * law->blended, end = k + law->blended; k < end; k++) {
    const double *at = law->tables + (size_t)law->table[k] * law->nodes + node;
    amount += law->weight[k] * (at[0] + (place - node) * (at[1] - at[0]));
  }
  return amount;
}

/* By Gauss and Hermite's three points. */
double recovery_mean(const recovery *law, int obligor, double systematic,
                     double *slope) {
  const double gap = sqrt(3) * fmax(sqrt(1 - law->corr[obligor]), least_sd);
  const double low = recovery_amount(law, obligor, systematic - gap),
               high = recovery_amount(law, obligor, systematic + gap);
  *slope = (high - low) / (2 * gap);
  return (low + 4 * recovery_amount(law, obligor, systematic) + high) / 6;
}
