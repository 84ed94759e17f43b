#include "model/copula.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"

/* Past this the t copula is the normal one to the accuracy of the tables. */
static const double largest_df = 1e10;

static status factorise(matrix *out, arena *memory, const copula_spec *spec) {
  const size_t dim = (size_t)spec->dim;
  *out = (matrix){.rows = spec->dim,
                  .columns = spec->dim,
                  .lower = true,
                  .values = ARENA_NEW(memory, double, dim *dim)};
  if (out->values == NULL)
    return STATUS_NO_MEMORY;
  gsl_matrix_view view = gsl_matrix_view_array(out->values, dim, dim);
  if (spec->correlation == NULL) {
    gsl_matrix_set_identity(&view.matrix);
    return STATUS_OK;
  }
  memcpy(out->values, spec->correlation, dim * dim * sizeof(double));
  for (size_t i = 0; i < dim * dim; i++)
    if (!(fabs(out->values[i]) <= 1 + 1e-8) ||
        (i % (dim + 1) == 0 && out->values[i] < 1 - 1e-8))
      return STATUS_INVALID;
  if (gsl_linalg_cholesky_decomp1(&view.matrix) != GSL_SUCCESS)
    return STATUS_NOT_POSITIVE_DEFINITE;
  for (size_t row = 0; row < dim; row++)
    memset(out->values + row * dim + row + 1, 0,
           (dim - row - 1) * sizeof(double));
  return STATUS_OK;
}

static status evaluate_divisor(const void *data, double *t, int count) {
  for (int i = 0; i < count; i++)
    t[i] = table_uniform_logit(t[i]);
  margin_quantiles(data, t, count);
  for (int i = 0; i < count; i++)
    t[i] = sqrt(t[i]);
  return STATUS_OK;
}

status copula_divisor_table(table *out, arena *memory, double df) {
  const margin_spec spec = {.family = MARGIN_GAMMA,
                            .parameters = {df / 2, df / 2}};
  margin square;
  TRY(margin_build(&square, memory, &spec, TABLE_UNIFORM_DEPTH));
  const table_source source = {.evaluate = evaluate_divisor,
                               .data = &square,
                               .core = TABLE_UNIFORM_CORE,
                               .reach = TABLE_UNIFORM_REACH};
  return table_build(out, memory, &source);
}

status copula_build(copula *out, arena *memory, const copula_spec *spec) {
  if (spec->archimedean) {
    *out = (copula){
        .dim = spec->dim, .archimedean = true, .survival = spec->survival};
    return generator_build(&out->psi, memory, spec->family, spec->theta,
                           spec->dim);
  }
  *out = (copula){.dim = spec->dim,
                  .df = spec->df > largest_df ? INFINITY : spec->df,
                  .correlation = spec->correlation,
                  .independent = spec->correlation == NULL};
  TRY(factorise(&out->factor, memory, spec));
  TRY(margin_student(&out->variate, memory, out->df, MARGIN_SPARE_DEPTH));
  return isinf(out->df) ? STATUS_OK
                        : copula_divisor_table(&out->divisor, memory, out->df);
}

void copula_logits(const copula *joint, double *variates, int count) {
  if (!joint->archimedean) {
    margin_logits(&joint->variate, variates, count);
    return;
  }
  for (int i = 0; i < count; i++)
    variates[i] = (joint->survival ? -1 : 1) *
                  clamp(generator_logit(&joint->psi, variates[i]),
                        -MARGIN_SPARE_DEPTH, MARGIN_SPARE_DEPTH);
}

span copula_span(const copula *joint, double depth) {
  if (!joint->archimedean)
    return margin_span(&joint->variate, depth);
  return (span){fmin(generator_variate(&joint->psi, depth), 0),
                fmax(generator_variate(&joint->psi, -depth), 0)};
}

double copula_spread(const copula *joint, double radius) {
  const double df = joint->df;
  return isinf(df) ? 1 : hypot(sqrt(df), radius) / sqrt(df + 1);
}

void copula_divisors(const copula *joint, double *uniforms, int count) {
  if (isinf(joint->df))
    row_fill(uniforms, 1, count);
  else
    table_quantiles(uniforms, &joint->divisor, uniforms, count);
}

void copula_correlate(const copula *joint, double *out, const double *normals,
                      int count) {
  if (joint->correlation == NULL)
    memcpy(out, normals, (size_t)joint->dim * BLOCK_STRIDE * sizeof(double));
  else
    rows_transform(out, &joint->factor, normals, count);
}

status copula_source_build(copula_source *out, arena *memory,
                           const copula *joint) {
  out->joint = joint;
  return joint->archimedean ? frailty_build(&out->mixing, memory, &joint->psi)
                            : STATUS_OK;
}

/* Marshall and Olkin's x are exponentials over the frailty. */
static void draw_archimedean(const copula_source *source, double *out,
                             double *uniforms, int count) {
  frailty_draw(&source->mixing, uniforms, count);
  for (int j = 0; j < source->joint->dim; j++) {
    double *x = ROW(out, j);
    row_log(x, ROW(uniforms, j + 1), count);
    row_affine(x, -1, x, 0, count);
    row_log(x, x, count);
    row_add(x, -1, uniforms, count);
  }
}

void copula_draw(const copula_source *source, double *out, double *uniforms,
                 int count) {
  const copula *joint = source->joint;
  if (joint->archimedean) {
    draw_archimedean(source, out, uniforms, count);
    return;
  }
  double *multiplier = ROW(uniforms, 0), *normals = ROW(uniforms, 1);
  copula_divisors(joint, multiplier, count);
  row_invert(multiplier, multiplier, count);
  normal_rows(normals, joint->dim, count);
  copula_correlate(joint, out, normals, count);
  for (int j = 0; j < joint->dim; j++)
    row_multiply(ROW(out, j), ROW(out, j), multiplier, count);
}
