# What every run of the engine shares on the R side.

# Checks the arguments that all estimating functions have, and returns them as
# the C code reads them. `measures` names each estimate's measure. `simulated`
# marks the estimates that go to the engine, and `needed` those of them whose
# simulated value will be used.
run_settings <- function(n, method, qmc, conf, threads, control, measures,
                         simulated = rep(TRUE, length(measures)),
                         needed = simulated) {
  check_object(control, "control", "sis_control")
  goal <- resolve_objective(
    check_objective(control$objective), target_estimates(control, measures)
  )
  if (!is.null(goal$coefficients)) {
    kept <- needed[goal$optimised]
    goal$coefficients <- as.double(goal$coefficients[kept, kept])
  }
  goal$optimised <- (goal$optimised & needed)[simulated]
  c(goal, list(
    n = check_number(n, min = 1, max = limits$draws, whole = TRUE),
    method = method,
    qmc = qmc,
    conf = check_level(conf, size = 1),
    threads = check_threads(threads),
    needed = needed[simulated],
    strata = c(control$strata, 0, 0)[1:2],
    pilot = control$pilot,
    allocation = control$allocation
  ))
}

check_level <- function(level, size = NULL, arg = deparse(substitute(level))) {
  force(arg)
  level <- unname(check_numbers(level, size, arg = arg))
  wrong <- level[level < 0.5 | level >= 1][1]
  if (!is.na(wrong)) {
    meant <- c(
      if (wrong > 0 && wrong < 0.5) 1 - wrong,
      if (wrong >= 50 && wrong < 100) wrong / 100
    )
    abort(
      "{.arg {arg}} is a confidence level, from 0.5 to below 1, not {wrong}.",
      if (length(meant) > 0) "Did you mean {meant}?"
    )
  }
  level
}

# Zero leaves the choice to the C code.
check_threads <- function(threads) {
  if (is.null(threads)) threads <- getOption("sisRisk.threads")
  if (is.null(threads)) {
    return(0)
  }
  check_number(threads, min = 1, max = limits$threads, whole = TRUE)
}

choose_method <- function(method, available, subject) {
  check_choice(
    method,
    c("auto", "sis", "is", "stratified", "naive")
  )
  if (method == "auto") {
    return(available[1])
  }
  if (!method %in% available) {
    abort(
      "Method {.val {method}} is not available for {subject}.",
      "Use {.or {.val {c('auto', available)}}}."
    )
  }
  method
}

# Calls `routine(settings)` with a key and a progress bar, and times it.
run_engine <- function(settings, routine) {
  frame <- environment()
  bar <- NULL
  settings$key <- draw_key()
  settings$progress <- function(draws) {
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        "Simulating",
        total = settings$n, .envir = frame
      )
    }
    cli::cli_progress_update(set = min(draws, settings$n - 1), id = bar)
  }
  started <- unclass(Sys.time())
  result <- routine(settings)
  result$seconds <- unclass(Sys.time()) - started
  result
}
