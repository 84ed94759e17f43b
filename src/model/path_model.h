/* Sums of a copula model's risk factors over many days, with GARCH volatilities
 * and DCC correlations updated along each path. */
#ifndef SISRISK_MODEL_PATH_MODEL_H
#define SISRISK_MODEL_PATH_MODEL_H

#include "model/copula_model.h"
#include "model/path_lags.h"
#include "model/path_stress.h"

enum { MOST_PATH_VALUES = 200000 }; /* days times assets */

/* The daily model is the first day's, so variances are in units of that day's.
 */
typedef struct path_garch {
  const double *mean, *volatility, *omega, *alpha, *gamma, *beta;
} path_garch;

/* See dcc.h. On each day, Q is a weighted sum of the target and the first day's
 * Q, which all paths share, and of the path's own news. So a draw from it needs
 * no factorisation on the way. */
typedef struct path_dcc {
  double alpha, beta;
  covariance target, first;
  matrix *roots; /* of the shared part, for each day */
} path_dcc;

typedef struct path_model {
  risk_model daily;
  int days, dim;
  bool correlations_move;
  path_garch garch;
  path_dcc dcc;
  path_lags lags;
  path_stress stress;
  table score; /* the normal score of a t copula's variate */
} path_model;

/* A block of paths on its way. Each array has a row for each asset. */
typedef struct path_walk {
  const path_model *model;
  int count, day;
  double *sums, *variance;
  double *variates;
  double *diagonal; /* of Q */
  double *lagged;   /* the rows of path_lags.h */
  /* The Cholesky factor of the news in Q, column by column. */
  int rank;
  double *news;
} path_walk;

/* The rest lets a sampler steer the days of an elliptical copula. A day is
 * path_normals(), then path_standardise() and path_advance(). */

/* The model's scratch rows must follow `sums`. */
path_walk path_begin(const path_model *model, double *sums, int count);
/* Sets the variates to normals with the covariance Q, from `dim + rank` rows.
 */
void path_normals(path_walk *walk, const double *normals);
/* Divides the variates by the roots of Q's diagonal. */
void path_standardise(path_walk *walk);
/* Adds the day's returns, and updates the volatilities and correlations. */
void path_advance(path_walk *walk);

/* Fills `images` with the target and then the first Q, times `weights`. */
void path_images(const path_model *model, double *images,
                 const double *weights);
/* Rows of each path's Q times those weights. */
void path_covariances(const path_walk *walk, double *out, const double *weights,
                      const double *images);
/* Puts a column of one path's Q into that path's place in the rows. */
void path_column(const path_walk *walk, double *out, int path, int asset);

#endif
