/* sis_mean() and ruin_probability(): a sampler under the task of means. */
#include <math.h>
#include <string.h>

#include "bridge/routines.h"
#include "bridge/run.h"

#include "engine/means.h"

#include "sampling/sums/ruin_sampler.h"

/* A path of this many steps takes a few hundredths of a second. */
static const double most_ruin_steps = 3e6;

SEXP routine_sis_mean(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  const risk_model model = read_model(record_child(given, "model"), memory);
  loss_function loss = {.factors = model.factors};
  record_check(given, loss_build(&loss, memory, record_child(given, "loss")));
  mean_request means = {.ratios = record_flag(given, "ratios")};
  if (record_find(given, "direction") != NULL)
    means.direction = record_doubles(given, "direction", model.normals);
  if (record_find(given, "shift") != NULL) {
    means.shift_size = record_length(given, "shift") == 1 ? 1 : model.normals;
    means.shift = record_doubles(given, "shift", means.shift_size);
  }
  run_settings settings = read_settings(as_record(args[1], memory), memory,
                                        loss.outputs / (1 + means.ratios));
  settings.plan.joint = record_flag(given, "joint");
  settings.plan.replicates =
      record_int(given, "replicates", 0, MOST_REPLICATES);
  record_check(given, STATUS_OK);
  settings.request.model = &model;
  settings.request.loss = &loss;
  settings.request.means = &means;
  check_method(&settings);
  simulation run = {0};
  check_run(select_means(&run, memory, &settings), &run.report);
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"run", "components", ""}));
  SET_VECTOR_ELT(result, 0,
                 write_run(&run.settled, &run.source, &run.job, &run.report));
  const R_xlen_t size = (R_xlen_t)2 * means.components * model.normals;
  if (size > 0)
    memcpy(list_new_doubles(result, 1, size), means.found,
           size * sizeof(double));
  UNPROTECT(1);
  return result;
}

SEXP routine_ruin(arena *memory, const SEXP *args) {
  const record *given = as_record(args[0], memory);
  ruin_problem problem = {.claims = margin_read(record_child(given, "claims")),
                          .waits = margin_read(record_child(given, "waits")),
                          .premium = record_double(given, "premium"),
                          .count = record_length(given, "reserve")};
  problem.reserves = record_doubles(given, "reserve", problem.count);
  record_check(given, STATUS_OK);
  const run_settings settings =
      read_settings(as_record(args[1], memory), memory, problem.count);
  ruin_prepare(&problem);
  if (isnan(problem.root))
    call_fail("no_lundberg_root", "");
  if (!(problem.steps < most_ruin_steps))
    call_fail("endless_paths", "");
  sampler source;
  task job;
  call_check(ruin_sampler(&source, memory, &problem));
  call_check(
      means_task(&job, memory, problem.count, false, settings.tail.confidence));
  engine_report report;
  check_run(engine_run(&report, memory, &settings.plan, &source, &job),
            &report);
  for (int j = 0; j < problem.count; j++) {
    estimate *ruin = job.estimates + j;
    estimate_rescale(ruin, exp(-problem.root * problem.reserves[j]));
    ruin->plain_variance = ruin->value * (1 - ruin->value);
  }
  return write_run(&settings, &source, &job, &report);
}
