#include "bridge/portfolio.h"

#include <math.h>

#include "bridge/model.h"
#include "bridge/values.h"
#include "portfolio/plain_sampler.h"
#include "portfolio/shift_sampler.h"
#include "portfolio/slice_sampler.h"

static factor_loss *read_stocks(SEXP portfolio, arena *memory) {
  const model *factors = read_model(list_get(portfolio, "model"), memory);
  const int dim = factors->joint.dim;
  const double value = list_double(portfolio, "value");
  const double *weights = list_doubles(portfolio, "weights", dim);
  const double *scale = list_doubles(portfolio, "scale", dim);
  factor_loss *loss = ARENA_NEW(memory, factor_loss, 1);
  double *exposure = ARENA_NEW(memory, double, dim);
  call_check_memory(memory);
  for (int j = 0; j < dim; j++) {
    exposure[j] = value * weights[j];
    if (!isfinite(exposure[j]) || !isfinite(scale[j]) || scale[j] <= 0)
      call_check(STATUS_INVALID);
  }
  *loss =
      (factor_loss){.factors = factors, .exposure = exposure, .scale = scale};
  return loss;
}

sampler read_sampler(SEXP portfolio, arena *memory, run_settings *settings,
                     int *assets) {
  factor_loss *loss = read_stocks(portfolio, memory);
  const method *how = &settings->how;
  *assets = loss->factors->joint.dim;
  if (how->automatic && how->name == METHOD_CONDITIONAL) {
    bool suits;
    call_check(slice_sampler_suits(&suits, memory, loss, how));
    if (!suits)
      choose_method(settings, METHOD_SIS);
  }
  sampler source;
  call_check(how->name == METHOD_NAIVE ? plain_sampler(&source, memory, loss)
             : how->name == METHOD_CONDITIONAL
                 ? slice_sampler(&source, memory, loss, how)
                 : shift_sampler(&source, memory, loss, how));
  return source;
}
