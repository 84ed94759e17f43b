/* tail_risk() and risk_contributions(): a model and a loss under a task. */

#include <math.h>

#include "bridge/routines.h"
#include "bridge/run.h"
#include "engine/pool.h"

order read_tail_order(const record *asked, SEXP settings, arena *memory) {
  const int levels = record_length(asked, "level"),
            thresholds = record_length(asked, "threshold");
  const double *level = record_doubles(asked, "level", levels);
  const double *threshold = record_doubles(asked, "threshold", thresholds);
  const double *pinned = record_find(asked, "pinned") == NULL
                             ? NULL
                             : record_doubles(asked, "pinned", levels);
  const int parts = record_find(asked, "parts") == NULL
                        ? 0
                        : record_int(asked, "parts", 1, INT_MAX / 4);
  record_check(asked, STATUS_OK);
  target *targets = ARENA_NEW(memory, target, levels + thresholds);
  call_check_memory(memory);
  for (int j = 0; j < levels; j++)
    targets[j] = (target){pinned == NULL ? NAN : pinned[j], 1 - level[j]};
  for (int j = 0; j < thresholds; j++)
    targets[levels + j] = (target){threshold[j], NAN};
  order result = read_order(as_record(settings, memory), memory,
                            TAIL_LEVEL_MEASURES * (levels + parts) +
                                TAIL_THRESHOLD_MEASURES * thresholds);
  result.tail = (tail_request){{levels + thresholds, targets},
                               levels,
                               result.tail.confidence,
                               pinned != NULL};
  return result;
}

void read_portfolio(order *out, const record *terms, arena *memory) {
  risk_model *model = ARENA_NEW(memory, risk_model, 1);
  loss_function *loss = ARENA_NEW(memory, loss_function, 1);
  call_check_memory(memory);
  if (out->how.model == NULL) {
    *model = read_model(record_child(terms, "model"), memory);
    out->how.model = model;
  }
  *loss = (loss_function){.factors = out->how.model->factors, .outputs = 1};
  record_check(terms, loss_build(loss, memory, record_child(terms, "loss")));
  out->how.loss = loss;
}

static SEXP write_packed(SEXP run, bool integrated, const task *job,
                         const tally *sums) {
  PROTECT(run);
  SEXP result = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"run", "integrated", "sums", ""}));
  SET_VECTOR_ELT(result, 0, run);
  SET_VECTOR_ELT(result, 1, Rf_ScalarLogical(integrated));
  if (sums != NULL)
    pool_pack(list_new_doubles(result, 2, (R_xlen_t)pool_size(job, sums)), job,
              sums);
  UNPROTECT(2);
  return result;
}

static SEXP tail_risk_body(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory),
               *asked = as_record(args[1], memory);
  order wanted = read_tail_order(asked, args[2], memory);
  read_portfolio(&wanted, terms, memory);
  partition split = {0};
  if (record_find(asked, "parts") != NULL) {
    split.parts = record_int(asked, "parts", 1, wanted.how.loss->assets);
    split.part_of = record_ints(asked, "part_of", wanted.how.loss->assets, -1,
                                split.parts - 1);
    wanted.split = &split;
  }
  record_check(asked, STATUS_OK);
  simulation *chosen = NULL;
  const status outcome = select_tail(&chosen, memory, &wanted);
  check_run(outcome, chosen == NULL ? &(engine_report){0} : &chosen->report);
  if (chosen == NULL)
    return R_NilValue;
  SEXP run = write_run(&chosen->settled, &chosen->source, &chosen->job,
                       &chosen->report);
  return write_packed(run, chosen->integrated, &chosen->job,
                      wanted.tail.pinned ? chosen->report.sums : NULL);
}

SEXP bridge_tail_risk(SEXP portfolio, SEXP asked, SEXP settings) {
  return call_guarded(tail_risk_body, (SEXP[]){portfolio, asked, settings});
}

static SEXP pool_body(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  const order asked =
      read_tail_order(as_record(args[1], memory), args[2], memory);
  const bool integrated = record_flag(given, "integrated");
  const int count = record_length(given, "weights");
  task job;
  pattern kept;
  tally total;
  call_check(integrated ? integrated_tail_task(&job, memory, &asked.tail)
                        : sampled_tail_task(&job, memory, &asked.tail,
                                            &(sampler){0}, 0));
  call_check(engine_pattern(&kept, memory, &asked.plan, &job));
  call_check(tally_init(&total, memory, &kept));
  const record *sums = record_find(given, "sums");
  const double *weights = record_doubles(given, "weights", count);
  const bool sound = sums != NULL && sums->type == FIELD_DOUBLES &&
                     sums->length == count * pool_size(&job, &total);
  record_check(
      given, sound && weights != NULL
                 ? pool_runs(&job, &total, memory, sums->values, weights, count)
                 : STATUS_INVALID);
  return write_packed(write_estimates(&job), integrated, &job, &total);
}

/* Pools the packed sums of batches. The result's `run` is the estimates. */
SEXP bridge_pool(SEXP batches, SEXP asked, SEXP settings) {
  return call_guarded(pool_body, (SEXP[]){batches, asked, settings});
}
