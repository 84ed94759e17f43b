/* Credit portfolios, from the terms that R derives for them. */
#include <math.h>

#include "bridge/portfolio.h"
#include "bridge/values.h"
#include "portfolio/credit_sampler.h"
#include "portfolio/zone_sampler.h"

sampler read_credit_sampler(SEXP given, arena *memory, run_settings *settings,
                            int *assets) {
  const method *how = &settings->how;
  credit_terms terms = {
      .obligors = *assets = as_length(list_get(given, "amount"), "amount"),
      .factors = list_int(given, "factors", 0, CREDIT_MOST_FACTORS),
      .df = list_double(given, "df")};
  terms.amount = list_doubles(given, "amount", terms.obligors);
  terms.barrier = list_doubles(given, "barrier", terms.obligors);
  terms.loadings =
      list_doubles(given, "loadings", (R_xlen_t)terms.obligors * terms.factors);
  credit_factors *factors = ARENA_NEW(memory, credit_factors, 1);
  call_check_memory(memory);
  call_check(credit_factors_build(factors, memory, &terms,
                                  how->name == METHOD_NAIVE ? (target_list){0}
                                                            : how->targets));
  if (list_get(given, "common") != R_NilValue)
    factors->common = list_doubles(given, "common", terms.factors);
  else if (terms.factors > 0)
    call_check(credit_modes_widen(&factors->modes, memory, terms.factors));
  for (int j = 0; j < how->targets.count; j++)
    how->targets.items[j].threshold =
        credit_round(&factors->book, how->targets.items[j].threshold);
  if (how->name == METHOD_CONDITIONAL &&
      (factors->common == NULL ||
       (how->automatic && !zone_sampler_suits(factors))))
    choose_method(settings, METHOD_SIS);
  if (how->name == METHOD_SIS && terms.factors == 0 && isinf(terms.df))
    choose_method(settings, METHOD_IS);
  sampler source;
  call_check(how->name == METHOD_CONDITIONAL
                 ? zone_sampler(&source, memory, factors, how)
                 : credit_sampler(&source, memory, factors, how));
  return source;
}
