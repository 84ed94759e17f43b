/* Copulas, each with the variates from which its uniforms are made.
 *
 * The t copula has the normal and the independence copula as special cases. Its
 * variates are T = L Z / S, where L L' is the correlation matrix, Z is standard
 * normal and df S^2 is chi-square. For the Archimedean ones see generator.h. */
#ifndef SISRISK_COPULA_H
#define SISRISK_COPULA_H

#include "model/frailty.h"
#include "model/margin.h"
#include "numeric/rows.h"

typedef struct copula_spec {
  int dim;
  const double *correlation; /* NULL for the identity */
  double df;                 /* infinite for the normal copula */
  bool archimedean, survival;
  generator_family family;
  double theta;
} copula_spec;

typedef struct copula {
  int dim;
  double df;
  const double *correlation;
  bool independent;
  matrix factor;  /* L */
  margin variate; /* of each T */

  table divisor;              /* the quantile function of S */
  bool archimedean, survival; /* then `psi` stands for all but `dim` */
  generator psi;
} copula;

status copula_build(copula *out, arena *memory, const copula_spec *spec);

/* Replaces variates by the logits of their uniforms. */
void copula_logits(const copula *joint, double *variates, int count);

/* The variates between the logits -depth and depth. */
span copula_span(const copula *joint, double depth);

/* The quantile function of S for any finite degrees of freedom. */
status copula_divisor_table(table *out, arena *memory, double df);

/* The scale of X's other coordinates, given that one of them is `radius`. */
double copula_spread(const copula *joint, double radius);

/* Replaces a row of uniforms by draws of S. */
void copula_divisors(const copula *joint, double *uniforms, int count);

/* out = L normals */
void copula_correlate(const copula *joint, double *out, const double *normals,
                      int count);

/* What plain draws need beyond the copula itself. */
typedef struct copula_source {
  const copula *joint;
  frailty mixing;
} copula_source;

status copula_source_build(copula_source *out, arena *memory,
                           const copula *joint);

/* Variates from dim + 1 rows of uniforms, which are overwritten. */
void copula_draw(const copula_source *source, double *out, double *uniforms,
                 int count);

#endif
