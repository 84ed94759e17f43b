/* Stock, insurance and custom portfolios: losses under a copula model. */
#include <math.h>

#include "bridge/callback.h"
#include "bridge/model.h"
#include "bridge/portfolio.h"
#include "bridge/values.h"
#include "portfolio/plain_sampler.h"
#include "portfolio/radial_sampler.h"
#include "portfolio/ring_sampler.h"
#include "portfolio/shift_sampler.h"
#include "portfolio/slice_sampler.h"
#include "portfolio/tilt_sampler.h"

static void read_stocks(factor_loss *loss, SEXP portfolio, arena *memory) {
  const int dim = loss->factors->joint.dim;
  const double value = list_double(portfolio, "value");
  const double *weights = list_doubles(portfolio, "weights", dim);
  double *exposure = ARENA_NEW(memory, double, dim);
  call_check_memory(memory);
  loss->exposure = exposure;
  loss->scale = list_doubles(portfolio, "scale", dim);
  for (int j = 0; j < dim; j++) {
    exposure[j] = value * weights[j];
    if (!isfinite(exposure[j]) || !isfinite(loss->scale[j]) ||
        loss->scale[j] <= 0)
      call_check(STATUS_INVALID);
  }
}

static factor_loss *read_factor_loss(SEXP portfolio, arena *memory,
                                     loss_kind kind) {
  factor_loss *loss = ARENA_NEW(memory, factor_loss, 1);
  call_check_memory(memory);
  *loss = (factor_loss){.kind = kind,
                        .check_in = R_CheckUserInterrupt,
                        .factors =
                            read_model(list_get(portfolio, "model"), memory)};
  const int dim = loss->factors->joint.dim;
  if (kind == LOSS_STOCKS)
    read_stocks(loss, portfolio, memory);
  if (kind == LOSS_CUSTOM) {
    loss->custom = read_callback(list_get(portfolio, "loss"), memory, dim, 1);
    loss->custom_input = rows_new(memory, dim);
    call_check_memory(memory);
  }
  return loss;
}

static status elliptical_sampler(sampler *out, arena *memory, factor_loss *loss,
                                 run_settings *settings) {
  const method *how = &settings->how;
  bool suits = true;
  if (how->name == METHOD_CONDITIONAL && how->automatic)
    TRY(slice_sampler_suits(&suits, memory, loss, how));
  if (!suits)
    choose_method(settings,
                  tilt_sampler_applies(loss) ? METHOD_IS : METHOD_SIS);
  if (how->name == METHOD_CONDITIONAL)
    return slice_sampler(out, memory, loss, how);
  if (how->name == METHOD_IS && tilt_sampler_applies(loss))
    return tilt_sampler(out, memory, loss, how);
  return shift_sampler(out, memory, loss, how);
}

static status archimedean_sampler(sampler *out, arena *memory,
                                  factor_loss *loss, run_settings *settings) {
  const method *how = &settings->how;
  if (how->name == METHOD_CONDITIONAL) {
    TRY(radial_sampler(out, memory, loss, how));
    if (!how->automatic || radial_sampler_suits(out))
      return STATUS_OK;
    choose_method(settings, METHOD_STRATIFIED);
  }
  return ring_sampler(out, memory, loss, how);
}

static status factor_sampler(sampler *out, arena *memory, factor_loss *loss,
                             run_settings *settings) {
  if (settings->how.name == METHOD_NAIVE)
    return plain_sampler(out, memory, loss);
  return (loss->factors->joint.archimedean
              ? archimedean_sampler
              : elliptical_sampler)(out, memory, loss, settings);
}

sampler read_factor_sampler(SEXP terms, arena *memory, run_settings *settings,
                            int *assets) {
  static const char *const kinds[] = {"stocks", "sum", "custom", NULL};
  sampler source;
  factor_loss *loss = read_factor_loss(
      terms, memory, (loss_kind)list_choice(terms, "pricing", kinds));
  *assets = loss->factors->joint.dim;
  call_check(factor_sampler(&source, memory, loss, settings));
  return source;
}
