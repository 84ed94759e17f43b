#include "engine/strata.h"

#include <gsl/gsl_cdf.h>

#include "numeric/rows.h"

status strata_allocate(strata *out, arena *memory, int capacity) {
  *out = (strata){0, capacity, ARENA_NEW(memory, stratum, capacity)};
  return arena_status(memory);
}

status strata_single(strata *out, arena *memory) {
  TRY(strata_allocate(out, memory, 1));
  strata_add_line(out, 0, 1, 1);
  return STATUS_OK;
}

static double cut(const axis *line, int index) {
  if (index == 0 || index == line->cells || line->low == line->high)
    return (double)index / line->cells;
  const double along =
      line->cells > 2 ? (index - 1.0) / (line->cells - 2) : 0.5;
  return gsl_cdf_ugaussian_P(line->low + along * (line->high - line->low));
}

void strata_add_grid(strata *layout, int group, double share, axis first,
                     axis second) {
  const axis lines[STRATA_AXES] = {first, second};
  const int steps[STRATA_AXES] = {1, first.cells};
  for (int i = 0; i < first.cells * second.cells; i++) {
    const int index = layout->count++;
    stratum *cell = layout->cells + index;
    *cell =
        (stratum){.probability = share, .cost = 1, .tosses = 1, .group = group};
    for (int k = 0; k < STRATA_AXES; k++) {
      const int at = i / steps[k] % lines[k].cells;
      cell->start[k] = cut(lines + k, at);
      cell->width[k] = cut(lines + k, at + 1) - cell->start[k];
      cell->probability *= cell->width[k];
      if (at > 0)
        cell->neighbour[cell->neighbours++] = index - steps[k];
      if (at < lines[k].cells - 1)
        cell->neighbour[cell->neighbours++] = index + steps[k];
    }
  }
}

void strata_add_line(strata *layout, int group, double share, int cells) {
  strata_add_grid(layout, group, share, (axis){.cells = cells},
                  (axis){.cells = 1});
}

stratum *strata_add_cell(strata *layout, int group, double probability,
                         bool follows) {
  const int index = layout->count;
  stratum *cell = layout->cells + index;
  strata_add_line(layout, group, probability, 1);
  if (follows) {
    cell->neighbour[cell->neighbours++] = index - 1;
    cell[-1].neighbour[cell[-1].neighbours++] = index;
  }
  return cell;
}

int strata_request_total(const strata_request *wanted_strata) {
  const int *cells = wanted_strata->cells;
  return cells[0] == 0 ? wanted_strata->affordable
                       : cells[0] * max_int(1, cells[1]);
}

void stratum_confine(const stratum *cell, double *uniforms, int dim,
                     int count) {
  /* Rounding must not carry a uniform of the last cell up to 1. */
  const double inside = 0x1p-52;
  for (int k = 0; k < min_int(dim, STRATA_AXES); k++)
    if (cell->width[k] < 1)
      row_affine(ROW(uniforms, k), cell->width[k] - inside, ROW(uniforms, k),
                 cell->start[k], count);
}
