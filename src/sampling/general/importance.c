/* Estimation of the importance function from a weighted sample. A target that
 * the sample seldom hits is replaced by an intermediate level, as in the
 * multilevel cross-entropy method (Rubinstein and Kroese 2004). */

#include "sampling/general/importance.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

/* The elite fraction: an intermediate level is the loss that this share of the
 * points exceed. A larger one needs more rounds to get to a rare target, and a
 * smaller one leaves too few points to fit. */
static const double elite_share = 0.01;
/* Smaller means are taken for 0, because their reciprocals would overflow. */
static const double least_mean = 1e-303;
/* If P(loss >= VaR) is at least this multiple of P(loss > VaR), the atom at VaR
 * gets a term of its own. Without one, no draws would be aimed at it. */
static const double least_atom = 1.5;

static void term_values(double *out, const importance_term *term,
                        const double *outputs, int count) {
  const double *x = ROW(outputs, term->output);
  for (int i = 0; i < count; i++)
    out[i] = term->kind == TERM_ABSOLUTE    ? fabs(x[i])
             : x[i] <= term->threshold      ? 0
             : term->kind == TERM_INDICATOR ? 1
                                            : x[i] - term->threshold;
}

void importance_values(double *out, const importance *h, const double *outputs,
                       int count) {
  BLOCK_ROW(row) = {0};
  row_fill(out, 0, count);
  for (int k = 0; k < h->count; k++) {
    term_values(row, h->terms + k, outputs, count);
    row_add(out, h->terms[k].factor, row, count);
  }
}

/* Appends a term, and returns the sample's estimate of its mean. */
static double add_term(importance *h, const weighted_sample *sample,
                       term_kind kind, int output, double threshold) {
  double mean = 0;
  importance_term *term = h->terms + h->count++;
  *term = (importance_term){kind, output, threshold, 0, 0};
  EACH_BLOCK (sample, rows, size) {
    BLOCK_ROW(row);
    term_values(row, term, ROW(rows, AT_OUTPUTS), size);
    mean += row_dot(row, ROW(rows, AT_WEIGHT), size);
  }
  return term->mean = mean > least_mean ? mean : 0;
}

/* The rank of the intermediate level, given the weights in order of loss. In
 * many dimensions the exploratory components' hits have almost no weight, so
 * there the elite must be large enough in effective sample size too. */
static int elite_rank(const weighted_sample *sample, const double *weight) {
  const int by_count = (int)((1 - elite_share) * (sample->count - 1));
  double sum = 0, squares = 0;
  for (int at = sample->count - 1; sample->dim > LOW_DIMENSION && at > 0;
       at--) {
    sum += weight[at];
    squares += weight[at] * weight[at];
    if (squares > 0 && sum * sum > elite_share * sample->count * squares)
      return min_int(at - 1, by_count);
  }
  return by_count;
}

static bool add_tail_terms(importance *h, sampler_request *request,
                           const weighted_sample *sample, double *spare) {
  double *loss = spare, *weight = spare + sample->count;
  for (int i = 0; i < sample->count; i++) {
    loss[i] = *ROW(sample_point(sample, i), AT_OUTPUTS);
    weight[i] = *ROW(sample_point(sample, i), AT_WEIGHT);
  }
  gsl_sort2(loss, 1, weight, 1, (size_t)sample->count);
  const double intermediate = loss[elite_rank(sample, weight)];
  bool all_hit = true;
  for (int j = 0; j < request->targets.count; j++) {
    target *point = request->targets.items + j;
    const bool level = j < request->levels;
    int at = sample->count - 1;
    for (double above = 0;
         level && at > 0 && (above += weight[at]) < point->probability;)
      at--;
    const double wanted = level ? loss[at] : point->threshold,
                 threshold = fmin(wanted, intermediate);
    if (level && !request->pinned)
      point->threshold = wanted;
    const double p = add_term(h, sample, TERM_INDICATOR, 0, threshold);
    if (request->excess_matters)
      add_term(h, sample, TERM_EXCESS, 0, threshold);
    const double below = nextafter(threshold, -INFINITY);
    if (level && add_term(h, sample, TERM_INDICATOR, 0, below) < least_atom * p)
      h->count--;
    all_hit = all_hit && p > 0 && threshold == wanted;
    h->rarest = fmin(h->rarest, level ? point->probability : p > 0 ? p : 1);
  }
  return all_hit;
}

bool importance_estimate(importance *out, sampler_request *request,
                         const weighted_sample *sample, double *spare) {
  const mean_request *means = request->means;
  *out = (importance){.terms = out->terms, .rarest = 0.5};
  bool all_hit = means != NULL || add_tail_terms(out, request, sample, spare);
  /* For conditional means, only the conditions count. */
  const int first = means != NULL && means->ratios ? sample->outputs / 2 : 0;
  for (int k = first; means != NULL && k < sample->outputs; k++)
    all_hit &= add_term(out, sample, TERM_ABSOLUTE, k, 0) > 0;
  int seen = 0;
  for (int k = 0; k < out->count; k++)
    seen += out->terms[k].mean > 0;
  for (importance_term *t = out->terms; t < out->terms + out->count; t++)
    t->factor = t->mean > 0 ? 1 / t->mean / seen : 0;
  return all_hit;
}

void importance_weigh(weighted_sample *sample, const importance *h) {
  int kept = 0;
  double squares = 0;
  EACH_BLOCK (sample, rows, size) {
    double *mass = ROW(rows, AT_MASS);
    importance_values(mass, h, ROW(rows, AT_OUTPUTS), size);
    row_multiply(mass, mass, ROW(rows, AT_WEIGHT), size);
    for (int i = 0; i < size; i++) {
      if (!(mass[i] > 0 && isfinite(mass[i])))
        continue;
      double *to = sample_point(sample, kept++);
      *ROW(to, AT_WEIGHT) = ROW(rows, AT_WEIGHT)[i];
      *ROW(to, AT_MASS) = mass[i];
      *ROW(to, AT_TRIED) = 0;
      squares += mass[i] * mass[i];
      cblas_dcopy(sample->dim, NORMALS_OF(sample, rows) + i, BLOCK_STRIDE,
                  NORMALS_OF(sample, to), BLOCK_STRIDE);
    }
  }
  sample->count = kept;
  sample->effective_size = 1 / squares;
}
