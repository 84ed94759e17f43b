#include "sampling/general/proposal.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_interp.h>

#include "model/copula_model.h"
#include "numeric/normal.h"

enum { STUDENT_DF = 5 };
/* Its density at 0, over the normal's. */
static const double student_peak = 0.95153286194814432;
/* So that a sum over a thousand factors stays finite. */
static const double largest_density = 1e300;

#define SIMD_KERNELS "sampling/general/proposal_kernels.h"
#include "numeric/simd_each.h"

static status jumps_init(jumps *out, arena *memory, const risk_model *model) {
  const copula_model *elliptical = model->elliptical;
  const matrix *rows = elliptical != NULL && !elliptical->joint.independent
                           ? &elliptical->joint.factor
                           : model->linear;
  const bool mixed = elliptical != NULL || model->archimedean != NULL;
  const int first = mixed ? model->normals - model->factors : 0;
  const int count = rows != NULL ? rows->rows : model->normals - first;
  *out = (jumps){rows,
                 first,
                 count,
                 .per_length = ARENA_NEW(memory, double, count),
                 .chance = ARENA_NEW(memory, double, 2 * count),
                 .cumulative = ARENA_NEW(memory, double, 2 * count + 1),
                 .scale = 1};
  if (memory->exhausted)
    return STATUS_NO_MEMORY;
  int moving = 0;
  for (int j = 0; j < count; j++) {
    const double length =
        rows == NULL ? 1
                     : cblas_dnrm2(rows->columns,
                                   rows->values + (size_t)j * rows->columns, 1);
    out->per_length[j] = length > 0 ? 1 / length : 0;
    moving += length > 0;
  }
  for (int term = 0; term < 2 * count; term++) {
    out->chance[term] = out->per_length[term / 2] > 0 ? 0.5 / moving : 0;
    out->cumulative[term + 1] = out->cumulative[term] + out->chance[term];
  }
  return STATUS_OK;
}

status proposal_init(proposal *out, arena *memory, const risk_model *model) {
  double *first_axis = ARENA_NEW(memory, double, model->normals);
  if (first_axis == NULL)
    return STATUS_NO_MEMORY;
  first_axis[0] = 1;
  *out = (proposal){.dim = model->normals,
                    .plain = member_round(1, first_axis, 1),
                    .wide = member_round(0, first_axis, 1)};
  margin student;
  TRY(margin_student(&student, memory, STUDENT_DF, TABLE_UNIFORM_DEPTH));
  TRY(margin_table(&out->student, memory, &student));
  return jumps_init(&out->jump, memory, model);
}

member member_round(double share, const double *direction, double scale) {
  member result = {.direction = direction,
                   .rest = shifted_component(share, direction, 0)};
  result.rest.normal_scale = scale;
  return result;
}

static const double *axes_of(const member *own) {
  return own->frame != NULL ? own->frame : own->direction;
}

void member_mean(const member *own, double *out, int dim) {
  for (int j = 0; j < dim; j++)
    out[j] = own->rest.shift * own->rest.direction[j];
  for (int k = 0; k < own->axes; k++)
    cblas_daxpy(dim, own->centre[k], axes_of(own) + (size_t)k * dim, 1, out, 1);
}

int proposal_groups(const proposal *density) {
  return density->fitted + FAMILY_WIDE + density->scouts;
}

family proposal_family(const proposal *density, int group) {
  return (family)clamp(group + 1 - density->fitted, FAMILY_FITTED, FAMILY_WIDE);
}

member *proposal_member(proposal *density, int group) {
  const int past = group + 1 - density->fitted;
  return past <= FAMILY_FITTED  ? density->members + group
         : past == FAMILY_JUMP  ? NULL
         : past == FAMILY_PLAIN ? &density->plain
         : past == FAMILY_WIDE  ? &density->wide
                                : density->scout + (past - FAMILIES);
}

double *proposal_share(proposal *density, int group) {
  member *own = proposal_member(density, group);
  return own == NULL ? &density->jump.share : &own->rest.share;
}

int proposal_scratch_rows(const proposal *density) {
  return max_int(density->dim, density->jump.count);
}

static void draw_member(const proposal *density, const member *own,
                        double *rows, double *scratch, int count) {
  const int dim = density->dim;
  for (int k = 0; k < dim; k++) {
    const bool heavy = k < own->axes;
    table_quantiles(ROW(rows, k), heavy ? &density->student : &normal_quantile,
                    ROW(rows, k), count);
    row_affine(ROW(own->frame != NULL ? scratch : rows, k),
               heavy ? own->scale[k] : own->rest.normal_scale, ROW(rows, k),
               heavy ? own->centre[k] : 0, count);
  }
  if (own->frame != NULL)
    rows_transform(
        rows,
        &(matrix){dim, dim, false, (double *)own->frame + (size_t)dim * dim},
        scratch, count);
  else
    rows_turn(rows, own->direction, dim, count);
  for (int j = 0; own->rest.shift != 0 && j < dim; j++)
    row_affine(ROW(rows, j), 1, ROW(rows, j),
               own->rest.shift * own->rest.direction[j], count);
}

/* The first uniform picks the factor, and the second sizes its jump. */
static void draw_jumps(const proposal *density, double *rows, int count) {
  const jumps *jump = &density->jump;
  const int dim = density->dim, columns = dim - jump->first;
  BLOCK_ROW(pick);
  BLOCK_ROW(size);
  row_copy(pick, rows, count);
  table_quantiles(size, &density->student, ROW(rows, 1), count);
  for (int j = 0; j < dim; j++)
    row_copy(ROW(rows, j), ROW(rows, j + 2), count);
  normal_rows(rows, dim, count);
  if (jump->first > 0)
    row_affine(rows, 1, rows, jump->mixing_shift, count);
  for (int i = 0; i < count; i++) {
    const size_t terms = 2 * (size_t)jump->count;
    const size_t term = gsl_interp_bsearch(jump->cumulative,
                                           pick[i] * jump->cumulative[terms], 0,
                                           terms),
                 j = term / 2;
    const double value =
        (term % 2 == 0 ? 1 : -1) * (jump->centre + jump->scale * size[i]);
    double *z = ROW(rows, jump->first) + i;
    if (jump->rows == NULL) {
      *ROW(z, j) = value;
      continue;
    }
    const double *row = jump->rows->values + j * columns,
                 unit = jump->per_length[j];
    cblas_daxpy(
        columns,
        unit * (value - unit * cblas_ddot(columns, row, 1, z, BLOCK_STRIDE)),
        row, 1, z, BLOCK_STRIDE);
  }
}

void proposal_draw(const proposal *density, int group, double *uniforms,
                   double *scratch, int count) {
  const member *own = proposal_member((proposal *)density, group);
  if (own == NULL)
    draw_jumps(density, uniforms, count);
  else
    draw_member(density, own, uniforms, scratch, count);
}

void member_density(double *out, const member *own, const double *normals,
                    const double *norm, int dim, int count) {
  double along[MOST_AXES * BLOCK_STRIDE];
  BLOCK_ROW(across);
  BLOCK_ROW(row);
  rows_transform(along,
                 &(matrix){own->axes, dim, false, (double *)axes_of(own)},
                 normals, count);
  rows_square_norm(row, along, own->axes, count);
  row_affine(across, -1, row, 0, count);
  row_add(across, 1, norm, count);
  if (own->rest.shift != 0)
    rows_project(row, own->rest.direction, normals, dim, count);
  component rest = own->rest;
  rest.share = 1;
  row_fill(out, 0, count);
  mixture_add(
      out, &rest,
      &(mixture_draws){.dim = dim - own->axes, .count = count, .norm = across},
      row);
  for (int k = 0; k < own->axes; k++)
    SIMD_CALL(times_student, out, ROW(along, k), own->centre[k], own->scale[k],
              count);
}

void jump_term(double *out, const jumps *jump, int term, const double *along,
               int count) {
  const double chance = jump->chance[term];
  row_fill(out, 0, count);
  SIMD_CALL(add_jumps, out, along, term % 2 == 0 ? chance : 0,
            term % 2 == 0 ? 0 : chance, jump->centre, jump->scale, count);
}

void jump_density(double *out, const jumps *jump, const double *normals,
                  double *scratch, int count) {
  const double *own = ROW(normals, jump->first), shift = jump->mixing_shift;
  if (jump->rows != NULL)
    rows_transform(scratch, jump->rows, own, count);
  row_fill(out, 0, count);
  for (size_t j = 0; j < (size_t)jump->count; j++) {
    row_affine(ROW(scratch, j), jump->per_length[j],
               ROW(jump->rows != NULL ? scratch : own, j), 0, count);
    SIMD_CALL(add_jumps, out, ROW(scratch, j), jump->chance[2 * j],
              jump->chance[2 * j + 1], jump->centre, jump->scale, count);
  }
  if (shift == 0)
    return;
  BLOCK_ROW(mixing) = {0};
  mixture_add_tilt(mixing, 1, shift, shift * shift / 2, normals, count);
  row_multiply(out, out, mixing, count);
}

void proposal_densities(double *out, const proposal *density,
                        const double *normals, double *scratch, int count) {
  BLOCK_ROW(norm);
  BLOCK_ROW(row);
  rows_square_norm(norm, normals, density->dim, count);
  for (int kind = 0; kind < FAMILIES; kind++)
    row_fill(ROW(out, kind), 0, count);
  for (int group = 0; group < proposal_groups(density); group++) {
    const member *own = proposal_member((proposal *)density, group);
    const double share = *proposal_share((proposal *)density, group);
    if (share == 0)
      continue;
    if (own == NULL)
      jump_density(row, &density->jump, normals, scratch, count);
    else
      member_density(row, own, normals, norm, density->dim, count);
    row_add(ROW(out, proposal_family(density, group)), share, row, count);
  }
}
