#include "decision/cvar.h"

#include <math.h>

#include "numeric/root.h"
#include "numeric/rows.h"

/* As a share of the mean excess. It moves CVaR by about a part in 2,000, and
 * nearly the same at all weights. */
static const double width_share = 0.1;
static const double var_tolerance = 1e-7; /* in widths */
enum { FEWEST_IN_BAND = 1500, BAND_PER_ASSET = 6 };

status smooth_cvar_init(smooth_cvar *out, arena *memory, const scenarios *set,
                        const covariance *factors) {
  const int dim = set->factors,
            capacity = factors != NULL
                           ? 1
                           : block_padded(
                                 max_int(FEWEST_IN_BAND, BAND_PER_ASSET * dim));
  *out = (smooth_cvar){
      set, factors, .band_capacity = capacity,
      .band = ARENA_NEW(memory, double, ((size_t)capacity * (dim + 1)))};
  out->hessian = factors != NULL
                     ? covariance_new(memory, factors, 0)
                     : (covariance){dim, .dense = ARENA_NEW(memory, double,
                                                            (size_t)dim *dim)};
  return arena_status(memory);
}

void smooth_cvar_losses(const smooth_cvar *self, double *losses,
                        const double *weights) {
  const scenarios *set = self->set;
  for (int tile = 0; tile < scenarios_tiles(set); tile++) {
    double *out = losses + (size_t)tile * BLOCK_DRAWS;
    row_fill(out, 0, BLOCK_DRAWS);
    for (int j = 0; j < set->factors; j++)
      if (weights[j] != 0)
        row_add(out, weights[j], ROW(scenarios_tile(set, tile), j),
                BLOCK_DRAWS);
  }
}

/* How far a loss counts as in the tail, from 0 to 1. */
static double membership(const smooth_cvar *self, double loss) {
  return clamp(0.5 + (loss - self->var) * (0.5 / self->width), 0, 1);
}

static double excess(const smooth_cvar *self, double loss) {
  const double share = membership(self, loss),
               past = loss - self->var - self->width;
  return self->width * share * share + (past > 0 ? past : 0);
}

typedef struct var_search {
  smooth_cvar *self;
  const double *losses;
} var_search;

static double missing_tail(void *data, double var) {
  const var_search *search = data;
  const scenarios *set = search->self->set;
  const double slope = 0.5 / search->self->width;
  double total = 0;
  for (int first = 0; first < set->count; first += BLOCK_DRAWS) {
    BLOCK_ROW(share);
    row_affine(share, slope, search->losses + first, 0.5 - slope * var,
               BLOCK_DRAWS);
    row_clamp(share, share, (span){0, 1}, BLOCK_DRAWS);
    total += row_dot(share, set->weight + first, BLOCK_DRAWS);
  }
  return search->self->tail - total;
}

double smooth_cvar_value(smooth_cvar *self, const double *losses) {
  self->var = root_find(missing_tail, &(var_search){self, losses}, self->var,
                        self->width, (span){-1e100, 1e100},
                        var_tolerance * self->width);
  double total = 0;
  for (int i = 0; i < self->set->count; i++)
    total += self->set->weight[i] * excess(self, losses[i]);
  return self->var + total / self->tail;
}

/* A loss that is capped has no excess, so its mean size sets a floor. */
void smooth_cvar_fit_width(smooth_cvar *self, const double *losses) {
  double size = TINY;
  for (int i = 0; i < self->set->count; i++)
    size += self->set->weight[i] * fabs(losses[i]);
  self->width = width_share * size;
  self->var = 0;
  const double value = smooth_cvar_value(self, losses);
  self->width = width_share * fmax(value - self->var, size / 100);
}

void smooth_cvar_gradient(const smooth_cvar *self, double *out,
                          const double *losses) {
  const scenarios *set = self->set;
  for (int j = 0; j < set->factors; j++)
    out[j] = 0;
  for (int tile = 0; tile < scenarios_tiles(set); tile++) {
    BLOCK_ROW(mass);
    for (int k = 0, i = tile * BLOCK_DRAWS; k < BLOCK_DRAWS; k++, i++)
      mass[k] = set->weight[i] * membership(self, losses[i]) / self->tail;
    for (int j = 0; j < set->factors; j++)
      out[j] += row_dot(mass, ROW(scenarios_tile(set, tile), j), BLOCK_DRAWS);
  }
}

static bool in_band(const smooth_cvar *self, const double *losses, int i) {
  return fabs(losses[i] - self->var) < self->width;
}

/* The assets' covariance within the band, times the density over the tail's
 * probability. The band is resampled evenly by weight. */
static void band_hessian(smooth_cvar *self, const double *losses) {
  const scenarios *set = self->set;
  double *out = self->hessian.dense;
  const size_t room = (size_t)self->band_capacity;
  double *copies = self->band + room * set->factors, mass = TINY, passed = 0.5;
  for (int i = 0; i < set->count; i++)
    mass += in_band(self, losses, i) ? set->weight[i] : 0;
  int kept = 0;
  for (int i = 0; i < set->count && kept < self->band_capacity; i++) {
    passed += in_band(self, losses, i)
                  ? set->weight[i] / mass * self->band_capacity
                  : 0;
    if (passed < 1)
      continue;
    passed -= copies[kept] = floor(passed);
    for (int j = 0; j < set->factors; j++)
      self->band[j * room + kept] =
          ROW(scenarios_tile(set, i / BLOCK_DRAWS), j)[i % BLOCK_DRAWS];
    kept++;
  }
  const double total = row_sum(copies, kept) + TINY,
               scale = mass / (2 * self->width * self->tail * total);
  for (int j = 0; j < set->factors; j++) {
    double *own = self->band + j * room;
    const double mean = row_dot(own, copies, kept) / total;
    for (int i = 0; i < kept; i++)
      own[i] = (own[i] - mean) * sqrt(copies[i]);
    for (int k = 0; k <= j; k++)
      out[(size_t)j * set->factors + k] = out[(size_t)k * set->factors + j] =
          scale * row_dot(own, self->band + k * room, kept);
  }
}

/* Under an elliptical law with the covariance V, CVaR is in proportion to the
 * root of w' V w. Its tangent in w' V w lies above it, and has the Hessian
 * CVaR V / w' V w. */
static void factor_hessian(smooth_cvar *self, const double *weights,
                           double value) {
  const int dim = self->set->factors;
  covariance_multiply(self->factors, self->band, weights);
  covariance_set(&self->hessian, self->factors,
                 value / (row_dot(self->band, weights, dim) + TINY));
}

void smooth_cvar_hessian(smooth_cvar *self, const double *losses,
                         const double *weights, double value) {
  if (self->factors != NULL)
    factor_hessian(self, weights, value);
  else
    band_hessian(self, losses);
}

double smooth_cvar_gap_error(smooth_cvar *self, const double *first,
                             const double *second) {
  smooth_cvar other = *self;
  smooth_cvar_value(self, first);
  smooth_cvar_value(&other, second);
  double sum = 0, squares = 0;
  for (int i = 0; i < self->set->count; i++) {
    const double gap = self->set->weight[i] *
                       (excess(self, first[i]) - excess(&other, second[i]));
    sum += gap;
    squares += gap * gap;
  }
  return sqrt(fmax(squares - sum * sum / self->set->count, 0)) / self->tail;
}
