/* Copulas, each with the variates from which its uniforms are made.
 *
 * The t copula has the normal and the independence copula as special cases. Its
 * variates are T = L Z / S, where L L' is the correlation matrix, Z is standard
 * normal and df S^2 is chi-square. For the Archimedean ones see generator.h. */
#ifndef SISRISK_MODEL_COPULA_H
#define SISRISK_MODEL_COPULA_H

#include "model/frailty.h"
#include "model/margin.h"
#include "numeric/covariance.h"
#include "numeric/rows.h"

typedef struct copula_spec {
  int dim;
  bool independent;
  covariance correlation; /* unless it is independent */
  double df;              /* infinite for the normal copula */
  bool archimedean, survival;
  generator_family family;
  double theta;
  int given; /* further factors, whose uniforms have these logits */
  const double *given_logits;
  bool custom; /* its variates are normal, but only a function knows the rest */
} copula_spec;

typedef struct copula {
  int dim;
  double df;
  covariance correlation;
  bool independent;
  matrix factor;  /* L */
  margin variate; /* of each T */

  bool archimedean, survival; /* then `psi` stands for all but `dim` */
  generator psi;
  int given;
  double log_given_sum; /* of their x */
} copula;

copula_spec copula_read(const record *terms);
status copula_build(copula *out, arena *memory, const copula_spec *spec);
/* Conditions an Archimedean copula on further factors, whose uniforms have
 * these logits. It must have been built for as many. */
void copula_condition(copula *joint, const double *logits, int count);

/* Replaces variates by the logits of their uniforms. */
void copula_logits(const copula *joint, double *variates, int count);

/* The variates between the logits -depth and depth. */
span copula_span(const copula *joint, double depth);

/* The quantile function of S for any finite degrees of freedom. */
status copula_mixing_table(table *out, arena *memory, double df);

/* The scale of X's other coordinates, given that one of them is `radius`. */
double copula_conditional_scale(const copula *joint, double radius);

/* The log of 1 / S, by the normal score of S. Not built for infinite `df`. */
status copula_multiplier_table(table *out, arena *memory, double df);

/* out = L normals */
void copula_correlate(const copula *joint, double *out, const double *normals,
                      int count);

#endif
