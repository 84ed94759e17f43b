/* The root of a rising function of one variable. */
#ifndef SISRISK_NUMERIC_ROOT_H
#define SISRISK_NUMERIC_ROOT_H

typedef struct root_problem {
  double (*function)(void *data, double x);
  void *data;
  double start, step; /* the search for a bracket doubles its step */
  double lowest, highest;
  double tolerance;
} root_problem;

/* Gives the end of the range if the root lies past it, and NaN on failure. */
double root_find(const root_problem *problem);

#endif
