/* tail_risk() and risk_contributions(): a model and a loss under a task. */

#include <math.h>

#include "bridge/routines.h"
#include "bridge/run.h"
#include "decision/bounds.h"
#include "decision/curve.h"
#include "engine/pool.h"

run_settings read_tail_settings(const record *targets, SEXP settings,
                                arena *memory) {
  const int levels = record_length(targets, "level"),
            thresholds = record_length(targets, "threshold");
  const double *level = record_doubles(targets, "level", levels);
  const double *threshold = record_doubles(targets, "threshold", thresholds);
  const double *pinned = record_find(targets, "pinned") == NULL
                             ? NULL
                             : record_doubles(targets, "pinned", levels);
  const int parts = record_find(targets, "parts") == NULL
                        ? 0
                        : record_int(targets, "parts", 1, INT_MAX / 4);
  record_check(targets, STATUS_OK);
  target *points = ARENA_NEW(memory, target, levels + thresholds);
  call_check_memory(memory);
  for (int j = 0; j < levels; j++)
    points[j] = (target){pinned == NULL ? NAN : pinned[j], 1 - level[j]};
  for (int j = 0; j < thresholds; j++)
    points[levels + j] = (target){threshold[j], NAN};
  run_settings result = read_settings(as_record(settings, memory), memory,
                                      TAIL_LEVEL_MEASURES * (levels + parts) +
                                          TAIL_THRESHOLD_MEASURES * thresholds);
  result.tail = (tail_request){{levels + thresholds, points},
                               levels,
                               result.tail.confidence,
                               pinned != NULL};
  return result;
}

void read_portfolio(run_settings *out, const record *terms, arena *memory) {
  risk_model *model = ARENA_NEW(memory, risk_model, 1);
  loss_function *loss = ARENA_NEW(memory, loss_function, 1);
  call_check_memory(memory);
  if (out->request.model == NULL) {
    *model = read_model(record_child(terms, "model"), memory);
    out->request.model = model;
  }
  *loss = (loss_function){.factors = out->request.model->factors, .outputs = 1};
  out->largest_loss = record_double(terms, "largest_loss");
  out->tabled = record_flag(terms, "tabled");
  record_check(terms, loss_build(loss, memory, record_child(terms, "loss")));
  out->request.loss = loss;
  check_method(out);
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

SEXP routine_tail_risk(arena *memory, const SEXP *args) {
  const record *terms = as_record(args[0], memory),
               *targets = as_record(args[1], memory);
  run_settings settings = read_tail_settings(targets, args[2], memory);
  read_portfolio(&settings, terms, memory);
  partition split = {.multiplier = 1};
  if (record_find(targets, "parts") != NULL) {
    split.parts =
        record_int(targets, "parts", 1, settings.request.loss->assets);
    split.part_of = record_ints(
        targets, "part_of", settings.request.loss->assets, -1, split.parts - 1);
    settings.split = &split;
  }
  record_check(targets, STATUS_OK);
  simulation *chosen = NULL;
  const status outcome = (settings.split != NULL ? select_tail : curve_run)(
      &chosen, memory, &settings);
  check_run(outcome, chosen == NULL ? &(engine_report){0} : &chosen->report);
  if (chosen == NULL)
    return R_NilValue;
  /* A batch's bounds wait until it is pooled. */
  if (!settings.tail.pinned)
    call_check(bounds_widen(chosen, memory));
  SEXP run = write_run(&chosen->settled, &chosen->source, &chosen->job,
                       &chosen->report);
  return write_packed(run, chosen->integrated, &chosen->job,
                      settings.tail.pinned ? chosen->report.sums : NULL);
}

/* Pools the packed sums of batches. The last call has the portfolio too. */
SEXP routine_pool(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  simulation run = {.settled = read_tail_settings(as_record(args[1], memory),
                                                  args[2], memory),
                    .report.draws = record_double(given, "draws")};
  const tail_request *tail = &run.settled.tail;
  const bool integrated = record_flag(given, "integrated");
  const int count = record_length(given, "weights");
  task *job = &run.job;
  pattern kept;
  tally total;
  call_check(integrated ? integrated_tail_task(job, memory, tail)
                        : sampled_tail_task(job, memory, tail, &run.source, 0));
  call_check(engine_pattern(&kept, memory, &run.settled.plan, job));
  call_check(tally_init(&total, memory, &kept));
  const record *sums = record_find(given, "sums");
  const double *weights = record_doubles(given, "weights", count);
  const bool sound = sums != NULL && sums->type == FIELD_DOUBLES &&
                     sums->length == count * pool_size(job, &total);
  record_check(
      given, sound && weights != NULL
                 ? pool_runs(job, &total, memory, sums->values, weights, count)
                 : STATUS_INVALID);
  if (record_find(given, "portfolio") != NULL) {
    read_portfolio(&run.settled, record_child(given, "portfolio"), memory);
    call_check(bounds_widen(&run, memory));
  }
  return write_packed(write_run(&run.settled, &run.source, job, &run.report),
                      integrated, job, &total);
}
