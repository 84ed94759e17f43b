/* Strata: cells of a grid on a draw's first two uniforms. A sampler that mixes
 * several densities gives each its own grid, called a group. */
#ifndef SISRISK_ENGINE_STRATA_H
#define SISRISK_ENGINE_STRATA_H

#include "numeric/arena.h"

enum { STRATA_AXES = 2, STRATA_NEIGHBOURS = 2 * STRATA_AXES };

typedef struct stratum {
  double probability;
  double cost; /* of a draw, against the other strata; for the allocation */
  double least_share; /* of the draws, whatever the pilots saw */
  double tosses;      /* that a draw takes, on average */
  int group;
  double start[STRATA_AXES], width[STRATA_AXES];
  int neighbours;
  int neighbour[STRATA_NEIGHBOURS];
} stratum;

typedef struct strata {
  int count, capacity;
  stratum *cells;
} strata;

/* The cuts of an axis are evenly spaced normal scores from `low` to `high`. If
 * those are equal, the cells are equally likely instead. */
typedef struct axis {
  int cells;
  double low, high;
} axis;

/* What the user asked for, and what the pilot can afford. */
typedef struct strata_request {
  int cells[STRATA_AXES]; /* both 0 if left open; the second 0 for a total */
  int affordable;
} strata_request;

status strata_allocate(strata *out, arena *memory, int capacity);
/* One stratum that holds everything. */
status strata_single(strata *out, arena *memory);
void strata_add_grid(strata *layout, int group, double share, axis first,
                     axis second);

/* Equally likely cells of the first uniform alone. */
void strata_add_line(strata *layout, int group, double share, int cells);

/* A group of one cell. If it `follows`, the cell before it is its neighbour. */
stratum *strata_add_cell(strata *layout, int group, double probability,
                         bool follows);

/* The number of strata that a request comes to. */
int strata_request_total(const strata_request *wanted_strata);

/* Moves rows of uniforms, of which there are `dim`, into a cell. */
void stratum_confine(const stratum *cell, double *uniforms, int dim, int count);

#endif
