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
  partition *split;    /* NULL unless contributions are wanted */
  double trial_draws;  /* that choosing the method took, beside the run's own */
  double largest_loss; /* that the portfolio can have, or infinity */
  bool open_draws;     /* whether the first round may be smaller than planned */
  bool scenarios;      /* whether each draw must be one weighted scenario */
  bool tabled;         /* whether its model has tables of totals of claims */
} run_settings;

/* Settings with every choice made, and their results. */
typedef struct simulation {
  run_settings settled;
  sampler source;
  bool integrated; /* whether its outputs are responses, and not losses */
  task job;
  engine_report report;
  engine_state *engine;
} simulation;

/* Whether the method can be asked for with this model and loss. */
bool select_offers(const run_settings *settings, method_name name);
/* Whether the run may integrate a direction, which makes its results smooth. */
bool select_integrates(const run_settings *settings);
/* Gives both the more general of their methods, if both are offered it. */
void select_common_method(run_settings *a, run_settings *b);
/* Aims the settings at other targets, all of whose estimates count alike. */
status select_targets(run_settings *settings, arena *memory,
                      target_list targets, int levels);

/* Chooses a sampler and tunes it. */
status select_sampler(simulation **out, arena *memory,
                      const run_settings *settings);
/* Both choose, and then run. */
status select_tail(simulation **out, arena *memory,
                   const run_settings *settings);
status select_means(simulation *out, arena *memory,
                    const run_settings *settings);

#endif
