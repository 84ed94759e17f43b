#include "bridge/portfolio.h"

#include <math.h>

#include "bridge/model.h"
#include "bridge/values.h"
#include "portfolio/plain_sampler.h"
#include "portfolio/shift_sampler.h"

typedef enum method {
  METHOD_NAIVE,
  METHOD_IS,
  METHOD_STRATIFIED,
  METHOD_SIS
} method;

static method read_method(const run_settings *settings) {
  static const char *const names[] = {"naive", "is", "stratified", "sis", NULL};
  return (method)list_choice(settings->given, "method", names);
}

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

sampler read_sampler(SEXP portfolio, arena *memory,
                     const run_settings *settings, int targets) {
  const method chosen = read_method(settings);
  factor_loss *loss = read_stocks(portfolio, memory);
  const shift_options options = {.shifted = chosen != METHOD_STRATIFIED,
                                 .stratified = chosen != METHOD_IS,
                                 .targets = targets,
                                 .wish = settings->wish};
  sampler source;
  call_check(chosen == METHOD_NAIVE
                 ? plain_sampler(&source, memory, loss)
                 : shift_sampler(&source, memory, loss, &options));
  return source;
}
