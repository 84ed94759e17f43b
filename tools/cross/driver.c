/* Stands in for R and src/bridge; see tools/cross.sh. It prints lines of
 * tab-separated fields:
 *
 *   estimate, instruction set, case, measure, value, standard error
 *   seconds, instruction set, the time that the first case takes */
#include <gsl/gsl_errno.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "numeric/normal.h"
#include "numeric/simd.h"
#include "numeric/sobol.h"
#include "numeric/threads.h"
#include "sampling/select.h"

static const char *damaged;

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define FIELD(name, type, array)                                               \
  { name, type, COUNT(array), array, &damaged }
#define DOUBLES(name, ...)                                                     \
  FIELD(name, FIELD_DOUBLES, ((const double[]){__VA_ARGS__}))
#define INTEGERS(name, ...)                                                    \
  FIELD(name, FIELD_INTEGERS, ((const int[]){__VA_ARGS__}))
#define STRING(name, text)                                                     \
  { name, FIELD_STRING, 1, text, &damaged }
#define LIST(name, ...)                                                        \
  FIELD(name, FIELD_RECORDS, ((const record[]){__VA_ARGS__}))
#define MARGIN(family, ...)                                                    \
  LIST(family, STRING("family", family), DOUBLES("parameters", __VA_ARGS__))
#define COPULA(family, dim, ...)                                               \
  LIST("copula", STRING("family", family), INTEGERS("dim", dim),               \
       LIST("parameters", __VA_ARGS__))

/* nyse_portfolio() */
static const record nyse = LIST(
    "NYSE",
    LIST(
        "model",
        COPULA("t", 5, DOUBLES("df", 8.195),
               DOUBLES("corr", 1, 0.554, 0.632, 0.419, 0.4, 0.554, 1, 0.495,
                       0.54, 0.479, 0.632, 0.495, 1, 0.426, 0.445, 0.419, 0.54,
                       0.426, 1, 0.443, 0.4, 0.479, 0.445, 0.443, 1)),
        LIST("margins",
             MARGIN("gh", -0.602828, 8.52771, -0.533197, 0.014492, -0.000091),
             MARGIN("gh", -1.331923, 2.72759, -2.573416, 0.019891, 0.001388),
             MARGIN("gh", -1.602705, 3.26482, 1.456542, 0.035139, -0.001662),
             MARGIN("gh", -1.131092, 15.13351, -1.722396, 0.014771, 0.001304),
             MARGIN("gh", -0.955118, 31.14005, 0.896576, 0.015362, -0.000238))),
    LIST("loss", STRING("kind", "stock"),
         DOUBLES("exposure", 0.2, 0.2, 0.2, 0.2, 0.2),
         DOUBLES("scale", 1, 1, 1, 1, 1), DOUBLES("cap", INFINITY)));

/* Joe's copula has a discrete frailty, which has a kernel of its own. */
static const record claims =
    LIST("Joe sum",
         LIST("model",
              COPULA("joe", 3, DOUBLES("theta", 1.5), INTEGERS("survival", 0)),
              LIST("margins", MARGIN("lognormal", 0, 0.8),
                   MARGIN("gamma", 2, 1), MARGIN("pareto", 5, 4))),
         LIST("loss", STRING("kind", "sum")));

/* Short calls and puts. The approximation only steers the draws. */
static const record options = LIST(
    "options",
    LIST("model", STRING("kind", "normal"), INTEGERS("normals", 2),
         INTEGERS("factors", 2), DOUBLES("loadings", 6, 0, 0, 6)),
    LIST("loss", STRING("kind", "option"), DOUBLES("spot", 100, 100),
         DOUBLES("value", -126.7, -126.7), DOUBLES("stock", 0, 0),
         INTEGERS("price_factor", 0, 1), INTEGERS("vol_factor", -1, -1),
         INTEGERS("log_returns", 0), DOUBLES("cap", INFINITY),
         INTEGERS("asset", 0, 0, 1, 1), DOUBLES("quantity", -10, -5, -10, -5),
         DOUBLES("side", 1, -1, 1, -1), DOUBLES("strike", 100, 100, 100, 100),
         DOUBLES("total_vol", 0.2, 0.2, 0.2, 0.2),
         LIST("approximation", DOUBLES("constant", -14),
              DOUBLES("linear", 18.6, 18.6), DOUBLES("curvature", 5.3, 5.3),
              INTEGERS("exact", 0))));

static const record credit = LIST(
    "credit", LIST("model", STRING("kind", "normal"), INTEGERS("normals", 3)),
    LIST("loss", STRING("kind", "credit"), DOUBLES("df", 8),
         DOUBLES("amount", 1, 1.7, 2.3, 3.1, 4.3, 5.9, 6.7, 7.3, 8.9),
         DOUBLES("base", 0, 0, 0, 0, 0, 0, 0, 0, 0),
         DOUBLES("barrier", 2, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.7, 2.8),
         DOUBLES("loadings", 0.5, 0.5, 0.5, 0.4, 0.4, 0.4, 0.3, 0.3, 0.3, 0.1,
                 0.2, 0.3, 0.1, 0.2, 0.3, 0.1, 0.2, 0.3),
         DOUBLES("common", 0.8, 0.6)));

static const record paths = LIST(
    "GARCH",
    LIST("model", STRING("kind", "path"), INTEGERS("days", 5),
         LIST("daily",
              COPULA("t", 2, DOUBLES("df", 7), DOUBLES("corr", 1, 0.6, 0.6, 1)),
              LIST("margins", MARGIN("t", 0, 0.008, 6),
                   MARGIN("t", 0, 0.016, 5))),
         LIST("garch", DOUBLES("mean", 0, 0), DOUBLES("volatility", 0.01, 0.02),
              DOUBLES("omega", 2e-6, 8e-6), DOUBLES("alpha", 0.05, 0.04),
              DOUBLES("gamma", 0.06, 0.08), DOUBLES("beta", 0.9, 0.9)),
         LIST("dcc", DOUBLES("alpha", 0.03), DOUBLES("beta", 0.95),
              DOUBLES("target", 1, 0.6, 0.6, 1),
              DOUBLES("state", 1, 0.6, 0.6, 1), DOUBLES("spectrum", 1, 1),
              DOUBLES("basis", 1, 0, 0.6, 0.8))),
    LIST("loss", STRING("kind", "stock"), DOUBLES("exposure", 0.5, 0.5),
         DOUBLES("scale", 1, 1), DOUBLES("cap", INFINITY)));

typedef struct test_case {
  const record *portfolio;
  method_name method;
  double threshold;
} test_case;

static const test_case cases[] = {
    {&nyse, METHOD_CONDITIONAL, 0.06}, {&nyse, METHOD_SIS, 0.06},
    {&nyse, METHOD_ADAPTIVE, 0.06},    {&nyse, METHOD_NAIVE, 0.06},
    {&claims, METHOD_CONDITIONAL, 20}, {&claims, METHOD_STRATIFIED, 20},
    {&claims, METHOD_NAIVE, 20},       {&options, METHOD_SIS, 120},
    {&options, METHOD_IS, 120},        {&credit, METHOD_CONDITIONAL, 25},
    {&credit, METHOD_SIS, 25},         {&paths, METHOD_SIS, 0.09},
    {&paths, METHOD_NAIVE, 0.09}};

static const char *const method_names[] = {[METHOD_NAIVE] = "naive",
                                           [METHOD_IS] = "is",
                                           [METHOD_STRATIFIED] = "stratified",
                                           [METHOD_SIS] = "sis",
                                           [METHOD_CONDITIONAL] = "conditional",
                                           [METHOD_ADAPTIVE] = "adaptive"};

enum { MEASURES = TAIL_LEVEL_MEASURES + TAIL_THRESHOLD_MEASURES, TIMINGS = 5 };

static const char *const measure_names[MEASURES] = {
    "VaR", "CVaR", "probability", "excess", "stop loss"};

static const double compared_draws = 5e4, timed_draws = 1e6;

static void carry_on(void) {}

static void ignore_progress(void *data, double draws) {
  (void)data, (void)draws;
}

static status simulate(estimate *results, arena *memory, const test_case *own,
                       double draws) {
  static const double pilots[] = {0.05, 0.15};
  static const int all[MEASURES] = {1, 1, 1, 1, 1};
  risk_model model;
  TRY(model_build(&model, memory, record_child(own->portfolio, "model")));
  loss_function loss = {.factors = model.factors, .outputs = 1};
  TRY(loss_build(&loss, memory, record_child(own->portfolio, "loss")));
  target targets[] = {{NAN, 0.01}, {own->threshold, NAN}};
  const order asked = {
      .how = {.model = &model, .loss = &loss, .name = own->method},
      .sobol = SOBOL_OPEN,
      .plan = {.key = 1,
               .draws = draws,
               .most_draws = draws,
               .threads = memory->threads,
               .pilot_count = COUNT(pilots),
               .pilots = pilots,
               .goal.relative = true,
               .optimised = all,
               .needed = all,
               .check_in = ignore_progress},
      .tail = {.targets = {COUNT(targets), targets},
               .levels = 1,
               .confidence = 0.95}};
  simulation *chosen = NULL;
  TRY(select_tail(&chosen, memory, &asked));
  /* A method that does not apply gives way to a simpler one. */
  if (chosen->settled.how.name != own->method)
    return STATUS_INVALID;
  for (int j = 0; j < MEASURES; j++)
    results[j] = chosen->job.estimates[j];
  return STATUS_OK;
}

/* Ends the program if the case fails. */
static void run(estimate *results, const test_case *own, double draws,
                int threads) {
  arena memory = {.check_in = carry_on, .threads = threads_granted(threads)};
  const status outcome = simulate(results, &memory, own, draws);
  arena_release(&memory);
  if (outcome == STATUS_OK)
    return;
  fprintf(stderr, "%s by %s with %s: status %d, damaged field: %s\n",
          own->portfolio->name, method_names[own->method], simd_name(),
          (int)outcome, damaged == NULL ? "none" : damaged);
  exit(EXIT_FAILURE);
}

static void print_estimates(const test_case *own) {
  estimate results[MEASURES];
  run(results, own, compared_draws, 2);
  for (int j = 0; j < MEASURES; j++)
    printf("estimate\t%s\t%s by %s\t%s\t%.17g\t%.17g\n", simd_name(),
           own->portfolio->name, method_names[own->method], measure_names[j],
           results[j].value, results[j].std_error);
}

/* The two sets take turns, so that other work on the machine slows both. */
static void print_times(void) {
  double best[] = {INFINITY, INFINITY};
  for (int turn = 1; turn <= TIMINGS; turn++)
    for (simd_level level = SIMD_PORTABLE; level <= SIMD_AVX2; level++) {
      estimate results[MEASURES];
      simd_select(level);
      const double start = omp_get_wtime();
      run(results, cases, timed_draws, 1);
      best[level] = fmin(best[level], omp_get_wtime() - start);
      if (turn == TIMINGS)
        printf("seconds\t%s\t%.4f\n", simd_name(), best[level]);
    }
}

int main(void) {
  arena lasting = {0};
  gsl_set_error_handler_off();
  threads_init();
  simd_select(SIMD_AVX512);
  const simd_level widest = simd_active;
  sobol_init();
  if (normal_init(&lasting) != STATUS_OK)
    return EXIT_FAILURE;
  for (simd_level level = SIMD_PORTABLE; level <= widest; level++) {
    simd_select(level);
    for (size_t k = 0; k < COUNT(cases); k++)
      print_estimates(cases + k);
  }
  if (widest >= SIMD_AVX2)
    print_times();
  arena_release(&lasting);
  return EXIT_SUCCESS;
}
