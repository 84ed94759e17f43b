/* What the steps of the general sampler's search share: a round's weighted
 * points, and the importance function that says where the estimates come from.
 *
 * The best importance density is the model's times that function. It adds up
 * each estimate's integrand over its mean: every target's indicator and excess,
 * or else the size of every output. */

#ifndef SISRISK_SAMPLING_GENERAL_SEARCH_H
#define SISRISK_SAMPLING_GENERAL_SEARCH_H

#include "sampling/common/ray.h"
#include "sampling/common/request.h"
#include "sampling/general/proposal.h"

/* A term is `factor` times the size of an output, or for a tail the indicator
 * or the excess of the loss past a threshold. */
typedef enum term_kind { TERM_SIZE, TERM_OVER, TERM_EXCESS } term_kind;

typedef struct term {
  term_kind kind;
  int output;
  double threshold, mean, factor;
} term;

/* The rows of each block of a round. The outputs and the normals follow. */
enum {
  AT_WEIGHT,
  AT_MASS, /* the weight times the importance; these add up to 1 */
  AT_NORM,
  AT_JUMP, /* the densities of the jumps, the wide member and the whole */
  AT_WIDE,
  AT_TOTAL,
  AT_TRIED, /* 1 once the point has been a seed */
  AT_MEMBERS,
  AT_OUTPUTS = AT_MEMBERS + MOST_FITTED
};

typedef struct search {
  sampler_request *request;
  arena *memory;
  int dim, outputs;
  proposal density;
  bool last;          /* whether this round's fit is the final one */
  bool jumps_compete; /* with the members, for more than their least share */
  int terms;
  term *importance;
  int count; /* of the round's points */
  double *points;
  double *diagonal;
  double radius;   /* of a normal tail that is as rare as the rarest target */
  double evenness; /* the last round's effective points, as a share of all */
  double spent;    /* evaluations of the loss */
  double allowed;  /* the probes of a round stop here */
  /* Room for a block of probes, and for one vector. */
  double *normals, *values, *scratch, *spare;
} search;

static inline double *search_block(const search *self, int first) {
  return ROW(self->points,
             first / BLOCK_DRAWS * (AT_OUTPUTS + self->outputs + self->dim));
}

/* A point's first row; its others are BLOCK_STRIDE apart. */
static inline double *search_point(const search *self, int i) {
  return search_block(self, i) + i % BLOCK_DRAWS;
}

#define NORMALS_OF(self, rows) ROW(rows, AT_OUTPUTS + (self)->outputs)

/* NOLINTBEGIN(bugprone-macro-parentheses): the names are declared here */
#define EACH_BLOCK(self, first, size)                                          \
  for (int first = 0, size;                                                    \
       (size = min_int(BLOCK_DRAWS, (self)->count - first)) > 0;               \
       first += BLOCK_DRAWS)
/* NOLINTEND(bugprone-macro-parentheses) */

/* importance.c */

/* Fills rows of outputs. With `excused`, a value that is not finite is no loss.
 */
void search_evaluate(search *self, double *outputs, const double *normals,
                     int count, bool excused);
void search_importance(const search *self, double *out, const double *outputs,
                       int count);
/* Sets the terms from a round, and keeps the points that have mass. False if
 * some estimate has too few of them, so that the search must go further out. */
bool search_weigh(search *self);

/* probes.c. Each is false if it finds nothing, or would pass `allowed`. */

/* The direction in which the outputs change most, at `centre` and at some
 * points of the round, which are picked by the density in the row `by`: by
 * their mass alone for AT_TOTAL, and none for -1. */
bool probe_gradient(search *self, double *out, const double *centre, int by);
/* The normal of a flat region's boundary, between the origin and `inside`. */
bool probe_boundary(search *self, double *out, const double *inside);
/* Moves a point of a flat region towards the origin, one coordinate at a time.
 */
void probe_corner(search *self, double *inside);
/* The log of the highest importance times density on a line through the origin,
 * and its place. It looks between the origin and `reach`. */
double probe_peak(search *self, double *place, const double *direction,
                  double reach);

/* fit.c and regions.c */

extern const double fit_least_shares[FAMILIES];

/* Refreshes the round's densities, and returns the second moment that the
 * importance function would have. */
double fit_measure(search *self);
/* One step of the EM algorithm, from the densities that were last measured. */
status fit_step(search *self);
/* Fits a member again whose first axis was turned, or else puts it back. */
status fit_turned(search *self, int k, const member *before);
/* Leaves the jumps' centre NaN if they hold too little to fit. */
void fit_jumps(search *self);
/* Gives the defensive families their least shares, and the fitted the rest. */
void fit_share_out(proposal *density, const double least[FAMILIES]);
/* A distant region with corners has ragged edges, where narrow members seldom
 * draw. Adds a broad member around it, which is not fitted. */
status fit_halo(search *self);
status fit_regions(search *self, double effective_points);
/* Turns a member's first axis the way in which the loss changes. */
status fit_orient(search *self, member *own, int by);

/* search.c. Leaves the density for the run itself. */
status search_run(search *out, arena *memory, sampler_request *request);

#endif
