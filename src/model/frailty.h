/* Marshall and Olkin's frailty V, whose Laplace transform is the generator.
 *
 * It comes by inversion from one uniform. A frailty on the integers is the
 * ceiling of a smooth variate, so that one kind of table serves all five. */
#ifndef SISRISK_MODEL_FRAILTY_H
#define SISRISK_MODEL_FRAILTY_H

#include "model/generator.h"
#include "numeric/table.h"

typedef struct frailty {
  table quantile; /* of the smooth variate's log */
  bool whole;
} frailty;

status frailty_build(frailty *out, arena *memory, const generator *psi);

/* Replaces a row of uniforms by the logs of frailties. */
void frailty_draw(const frailty *source, double *uniforms, int count);
void frailty_of_normals(const frailty *source, double *out,
                        const double *normals, int count);

#endif
