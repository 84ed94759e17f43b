#include "sampling/common/mixture.h"

#define SIMD_KERNELS "sampling/common/mixture_kernels.h"
#include "numeric/simd_each.h"

component shifted_component(double share, const double *direction,
                            double shift) {
  return (component){share, direction, 1, shift, 0, 1, 1};
}

component wide_component(double share, double radius, int dim) {
  return (component){share, NULL, 1, 0, 0, sqrt(1 + radius * radius / dim), 1};
}

void component_move(const component *self, double *normals, int dim,
                    int count) {
  const double step = self->orientation * self->shift;
  for (int j = 0; j < dim; j++)
    row_affine(ROW(normals, j), self->normal_scale, ROW(normals, j),
               step == 0 ? 0 : step * self->direction[j], count);
}

void mixture_add(double *density, const component *self,
                 const mixture_draws *at, const double *along) {
  SIMD_CALL(add_density, density, self, at, along);
}

void mixture_add_tilt(double *density, double share, double s, double cumulant,
                      const double *statistic, int count) {
  row_add_exp(density, s, statistic, log(share) - cumulant, count);
}

status mixture_allocate_strata(strata *layout, arena *memory,
                               const sampler_request *request, int groups) {
  const int wanted = strata_request_total(&request->wanted_strata);
  return strata_allocate(
      layout, memory, max_int(method_stratifies(request) ? wanted : 0, groups));
}

void mixture_add_strata(strata *layout, int group, double share, int spare,
                        double kept) {
  const int first = layout->count;
  if (share > 0)
    strata_add_line(layout, group, share, 1 + (int)(spare * share));
  for (int i = first; i < layout->count; i++)
    layout->cells[i].least_share = kept * layout->cells[i].probability;
}
