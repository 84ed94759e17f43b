/* The one place that chooses a method, and a sampler for it. */

#ifndef SISRISK_SAMPLING_SELECT_H
#define SISRISK_SAMPLING_SELECT_H

#include "engine/engine.h"
#include "sampling/common/request.h"

typedef enum sobol_choice { SOBOL_OFF, SOBOL_ON, SOBOL_OPEN } sobol_choice;

/* What the user asked for. The method may be METHOD_AUTO. */
typedef struct run_settings {
  sampler_request request;
  sobol_choice sobol;
  engine_plan plan;
  tail_request tail;
  partition *split;   /* NULL unless contributions are wanted */
  bool scenarios;     /* whether each draw must be one weighted scenario */
  double trial_draws; /* that choosing the method took, beside the run's own */
} run_settings;

/* An order with every choice made, and its results. */
typedef struct simulation {
  run_settings settled;
  sampler source;
  bool integrated; /* whether its outputs are responses, and not losses */
  task job;
  engine_report report;
  engine_state *engine;
} simulation;

/* Chooses a sampler and tunes it. */
status select_sampler(simulation **out, arena *memory,
                      const run_settings *settings);
/* Both choose, and then run. */
status select_tail(simulation **out, arena *memory,
                   const run_settings *settings);
status select_means(simulation *out, arena *memory,
                    const run_settings *settings);

#endif
