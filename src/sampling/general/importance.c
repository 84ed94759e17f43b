/* The importance function of the general sampler's search. */

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "sampling/general/search.h"

/* A target that fewer of a round's points reach is replaced by the loss that
 * this share does reach, as in the multilevel cross-entropy method. */
static const double least_hits = 0.01;
/* Smaller means are taken for 0, as their reciprocals must be summed. */
static const double least_mean = 1e-303;
/* A level's atom gets a term of its own if it adds this much to the tail. */
static const double least_atom = 1.5;

void search_evaluate(search *self, double *outputs, const double *normals,
                     int count, bool excused) {
  BLOCK_ROW(all);
  stream random;
  row_fill(all, 1, count);
  stream_open(&random, stream_key(self->request->key, (uint64_t)self->spent));
  self->memory->check_in();
  self->spent += count;
  request_losses(self->request,
                 &(block){.count = count,
                          .random = &random,
                          .outputs = outputs,
                          .excused = excused ? all : NULL},
                 normals, self->scratch);
}

static void term_values(double *out, const term *own, const double *outputs,
                        int count) {
  const double *x = ROW(outputs, own->output), threshold = own->threshold;
  for (int i = 0; i < count; i++)
    out[i] = own->kind == TERM_SIZE   ? fabs(x[i])
             : x[i] <= threshold      ? 0
             : own->kind == TERM_OVER ? 1
                                      : x[i] - threshold;
}

void search_importance(const search *self, double *out, const double *outputs,
                       int count) {
  BLOCK_ROW(row) = {0};
  row_fill(out, 0, count);
  for (int k = 0; k < self->terms; k++) {
    term_values(row, self->importance + k, outputs, count);
    row_add(out, self->importance[k].factor, row, count);
  }
}

static double add_term(search *self, term_kind kind, int output,
                       double threshold) {
  term *own = self->importance + self->terms++;
  *own = (term){kind, output, threshold, 0, 0};
  EACH_BLOCK (self, first, size) {
    BLOCK_ROW(row);
    term_values(row, own, ROW(search_block(self, first), AT_OUTPUTS), size);
    own->mean += row_dot(row, ROW(search_block(self, first), AT_WEIGHT), size);
  }
  own->mean = own->mean > least_mean ? own->mean : 0;
  return own->mean;
}

/* In many dimensions the scouts' hits have no weight, and must not count. */
static int reachable(const search *self, const double *weight) {
  const int by_count = (int)((1 - least_hits) * (self->count - 1));
  double sum = 0, squares = 0;
  for (int at = self->count - 1; self->dim > MOST_FRAMED && at > 0; at--) {
    sum += weight[at];
    squares += weight[at] * weight[at];
    if (squares > 0 && sum * sum > least_hits * self->count * squares)
      return min_int(at - 1, by_count);
  }
  return by_count;
}

static bool set_tail_terms(search *self) {
  const sampler_request *request = self->request;
  double *loss = self->spare, *weight = loss + self->count, rarest = 1;
  for (int i = 0; i < self->count; i++) {
    loss[i] = *ROW(search_point(self, i), AT_OUTPUTS);
    weight[i] = *ROW(search_point(self, i), AT_WEIGHT);
  }
  gsl_sort2(loss, 1, weight, 1, (size_t)self->count);
  const double within_reach = loss[reachable(self, weight)];
  bool reached = true;
  for (int j = 0; j < request->targets.count; j++) {
    target *point = request->targets.items + j;
    const bool level = j < request->levels;
    int at = self->count - 1;
    for (double above = 0;
         level && at > 0 && (above += weight[at]) < point->probability;)
      at--;
    const double wanted = level ? loss[at] : point->threshold,
                 threshold = fmin(wanted, within_reach);
    if (level && !request->pinned)
      point->threshold = wanted;
    const double p = add_term(self, TERM_OVER, 0, threshold);
    if (request->excess_matters)
      add_term(self, TERM_EXCESS, 0, threshold);
    if (level && add_term(self, TERM_OVER, 0, nextafter(threshold, -INFINITY)) <
                     least_atom * p)
      self->terms--;
    reached = reached && p > 0 && threshold == wanted;
    rarest = fmin(rarest, level ? point->probability : p > 0 ? p : 1);
  }
  self->radius = gsl_cdf_ugaussian_Qinv(fmin(rarest, 0.5));
  return reached;
}

static bool set_mean_terms(search *self) {
  bool reached = true;
  for (int k = self->request->means->ratios ? self->outputs / 2 : 0;
       k < self->outputs; k++)
    reached &= add_term(self, TERM_SIZE, k, 0) > 0;
  return reached;
}

bool search_weigh(search *self) {
  self->terms = 0;
  const bool reached =
      (self->request->means != NULL ? set_mean_terms : set_tail_terms)(self);
  int seen = 0, kept = 0;
  for (int k = 0; k < self->terms; k++)
    seen += self->importance[k].mean > 0;
  for (term *own = self->importance; own < self->importance + self->terms;
       own++)
    own->factor = own->mean > 0 ? 1 / own->mean / seen : 0;
  EACH_BLOCK (self, first, size) {
    double *rows = search_block(self, first), *mass = ROW(rows, AT_MASS);
    search_importance(self, mass, ROW(rows, AT_OUTPUTS), size);
    row_multiply(mass, mass, ROW(rows, AT_WEIGHT), size);
    for (int i = 0; i < size; i++) {
      if (!(mass[i] > 0 && isfinite(mass[i])))
        continue;
      double *to = search_point(self, kept++);
      *ROW(to, AT_WEIGHT) = ROW(rows, AT_WEIGHT)[i];
      *ROW(to, AT_MASS) = mass[i];
      *ROW(to, AT_TRIED) = 0;
      cblas_dcopy(self->dim, NORMALS_OF(self, rows) + i, BLOCK_STRIDE,
                  NORMALS_OF(self, to), BLOCK_STRIDE);
    }
  }
  self->count = kept;
  return reached;
}
