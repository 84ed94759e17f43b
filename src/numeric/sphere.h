/* Directions that are uniform on a sphere. */
#ifndef SISRISK_NUMERIC_SPHERE_H
#define SISRISK_NUMERIC_SPHERE_H

/* Replaces `dim` rows of uniforms by vectors of the given lengths. */
void sphere_rows(double *uniforms, const double *length, int dim, int count);

#endif
