#include "decision/comparison.h"

#include "engine/difference.h"

/* Tuning is a function of the order alone. So a sampler that is tuned on a copy
 * of the first loss is the first's twin, and that copy can then be replaced. */
static status twin(simulation **out, arena *memory, const run_settings *first,
                   const loss_function *second) {
  loss_function *loss = ARENA_NEW(memory, loss_function, 1);
  TRY(arena_status(memory));
  *loss = *first->request.loss;
  loss->scratch_rows = max_int(loss->scratch_rows, second->scratch_rows);
  loss->work.main_thread |= second->work.main_thread;
  run_settings copy = *first;
  copy.request.loss = loss;
  TRY(select_sampler(out, memory, &copy));
  *loss = *second;
  return STATUS_OK;
}

status compare_tails(simulation *out, arena *memory, const run_settings *first,
                     const run_settings *second, bool shared) {
  simulation *a, *b;
  TRY(select_sampler(&a, memory, first));
  TRY(shared ? twin(&b, memory, first, second->request.loss)
             : select_sampler(&b, memory, second));
  *out = (simulation){.settled = a->settled, .integrated = a->integrated};
  out->settled.request.unreliable |= b->settled.request.unreliable;
  sampler *pair_of = &out->source;
  TRY(paired_sampler(pair_of, memory,
                     (const sampler *[]){&a->source, &b->source},
                     a->integrated));
  pair_of->tuning.spent = a->report.draws;
  TRY(difference_task(&out->job, memory, (task *[]){&a->job, &b->job},
                      &a->source, a->integrated));
  /* Streams other than those that tuned the two. */
  out->settled.plan.key = stream_key(first->plan.key, UINT32_MAX - 1);
  return engine_run(&out->report, memory, &out->settled.plan, pair_of,
                    &out->job);
}
