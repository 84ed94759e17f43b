/* Sampling from the defensive mixture of proposal.h, and its density relative
 * to the standard normal. */

#include "sampling/general/proposal.h"

#include <gsl/gsl_cblas.h>

#include "model/margin.h"
#include "numeric/normal.h"
#include "sampling/general/student_ratio.h"

/* Larger shares take draws from the fitted components, and smaller ones raise
 * the bound on the weights in a region that the fit has missed. */
const double proposal_least_shares[FAMILIES] = {0, 0.03, 0.03, 0.07};

status proposal_init(proposal *out, arena *memory, const risk_model *model) {
  double *first_axis = ARENA_NEW(memory, double, model->normals);
  TRY(arena_status(memory));
  first_axis[0] = 1;
  *out = (proposal){.dim = model->normals,
                    .scratch_rows = max_int(model->normals, model->factors),
                    .nominal = spherical_component(1, first_axis, 1),
                    .wide = spherical_component(0, first_axis, 1)};
  margin student;
  TRY(margin_student(&student, memory, STUDENT_DF, TABLE_UNIFORM_DEPTH));
  TRY(margin_table(&out->student, memory, &student));
  return jumps_init(&out->jump, memory, model);
}

t_component spherical_component(double share, const double *direction,
                                double scale) {
  t_component result = {direction,
                        .rest = shifted_component(share, direction, 0)};
  result.rest.normal_scale = scale;
  return result;
}

double t_component_mean(const t_component *self, double *out, int dim) {
  for (int j = 0; j < dim; j++)
    out[j] = self->rest.shift * self->rest.direction[j];
  for (int k = 0; k < self->axes; k++)
    cblas_daxpy(dim, self->centre[k], axes_of(self) + (size_t)k * dim, 1, out,
                1);
  return cblas_dnrm2(dim, out, 1);
}

int proposal_groups(const proposal *density) {
  return density->fitted + FAMILY_WIDE + density->exploring;
}

family proposal_family(const proposal *density, int group) {
  return (family)clamp(group + 1 - density->fitted, FAMILY_FITTED, FAMILY_WIDE);
}

/* Returns NULL for the jump mixture. */
static t_component *proposal_component(proposal *density, int group) {
  const int past = group + 1 - density->fitted;
  return past <= FAMILY_FITTED    ? density->components + group
         : past == FAMILY_JUMP    ? NULL
         : past == FAMILY_NOMINAL ? &density->nominal
         : past == FAMILY_WIDE    ? &density->wide
                                  : density->exploratory + (past - FAMILIES);
}

double *proposal_share(proposal *density, int group) {
  t_component *part = proposal_component(density, group);
  return part == NULL ? &density->jump.share : &part->rest.share;
}

void proposal_set_shares(proposal *density, const double least[FAMILIES]) {
  double sums[FAMILIES] = {0}, above[FAMILIES], free = 1, wanted = 0;
  for (int group = 0; group < density->fitted + FAMILY_WIDE; group++)
    sums[proposal_family(density, group)] += *proposal_share(density, group);
  for (int kind = 0; kind < FAMILIES; kind++) {
    above[kind] = sums[kind] > 0 || kind != FAMILY_FITTED
                      ? fmax(sums[kind] - least[kind], 1e-9)
                      : 0;
    wanted += above[kind];
    free -= least[kind];
  }
  for (int group = 0; group < density->fitted + FAMILY_WIDE; group++) {
    const family kind = proposal_family(density, group);
    double *share = proposal_share(density, group);
    *share = (kind == FAMILY_FITTED ? *share / sums[kind] : 1) *
             (least[kind] + free * above[kind] / wanted);
  }
}

static void draw_component(const proposal *density, const t_component *part,
                           double *rows, double *scratch, int count) {
  const int dim = density->dim;
  for (int k = 0; k < dim; k++) {
    const bool heavy = k < part->axes;
    table_quantiles(ROW(rows, k), heavy ? &density->student : &normal_quantile,
                    ROW(rows, k), count);
    row_affine(ROW(part->basis != NULL ? scratch : rows, k),
               heavy ? part->scale[k] : part->rest.normal_scale, ROW(rows, k),
               heavy ? part->centre[k] : 0, count);
  }
  if (part->basis != NULL)
    rows_transform(
        rows,
        &(matrix){dim, dim, false,
                  .values = (double *)part->basis + (size_t)dim * dim},
        scratch, count);
  else
    rows_turn(rows, part->direction, dim, count);
  for (int j = 0; part->rest.shift != 0 && j < dim; j++)
    row_affine(ROW(rows, j), 1, ROW(rows, j),
               part->rest.shift * part->rest.direction[j], count);
}

void proposal_draw(const proposal *density, int group, double *uniforms,
                   double *scratch, int count) {
  const t_component *part = proposal_component((proposal *)density, group);
  if (part == NULL)
    jumps_draw(&density->jump, &density->student, uniforms, count);
  else
    draw_component(density, part, uniforms, scratch, count);
}

void t_component_density(double *out, const t_component *self,
                         const double *normals, const double *norm, int dim,
                         int count) {
  double along[MOST_AXES * BLOCK_STRIDE];
  BLOCK_ROW(across);
  BLOCK_ROW(row);
  rows_transform(
      along,
      &(matrix){self->axes, dim, false, .values = (double *)axes_of(self)},
      normals, count);
  rows_square_norm(row, along, self->axes, count);
  row_affine(across, -1, row, 0, count);
  row_add(across, 1, norm, count);
  if (self->rest.shift != 0)
    rows_project(row, self->rest.direction, normals, dim, count);
  component rest = self->rest;
  rest.share = 1;
  row_fill(out, 0, count);
  mixture_add(
      out, &rest,
      &(mixture_draws){.dim = dim - self->axes, .count = count, .norm = across},
      row);
  for (int k = 0; k < self->axes; k++)
    student_ratio_multiply(out, ROW(along, k), self->centre[k], self->scale[k],
                           count);
}

void proposal_densities(double *out, const proposal *density,
                        const double *normals, double *scratch, int count) {
  BLOCK_ROW(norm);
  BLOCK_ROW(row);
  rows_square_norm(norm, normals, density->dim, count);
  for (int kind = 0; kind <= FAMILIES; kind++)
    row_fill(ROW(out, kind), 0, count);
  for (int group = 0; group < proposal_groups(density); group++) {
    const t_component *part = proposal_component((proposal *)density, group);
    const double share = *proposal_share((proposal *)density, group);
    if (share == 0)
      continue;
    if (part == NULL)
      jump_density(row, &density->jump, normals, scratch, count);
    else
      t_component_density(row, part, normals, norm, density->dim, count);
    row_add(ROW(out, proposal_family(density, group)), share, row, count);
  }
  for (int kind = 0; kind < FAMILIES; kind++)
    row_add(ROW(out, FAMILIES), 1, ROW(out, kind), count);
}
