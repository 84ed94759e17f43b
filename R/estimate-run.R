# What every run of the engine shares on the R side.

# Checks the arguments that all estimating functions have, and returns them as
# the C code reads them. `book` is a prepared portfolio, if there is one.
# `open_n` says that the user left `n` out.
run_settings <- function(n, rel_error = NULL, method = "auto", qmc = NULL,
                         conf = 0.95, threads = NULL, control = sis_control(),
                         book = NULL, open_n = FALSE) {
  check_object(control, "control", "sis_control")
  binned <- !is.null(book$sensitivities)
  if (!binned && isTRUE(control$allocation %in% smoothing_rules)) {
    abort(
      "The allocation {.val {control$allocation}} is for option books.",
      "Use {.or {.val {allocation_rules}}}."
    )
  }
  if (!is.null(qmc)) qmc <- check_flag(qmc)
  if (!is.null(rel_error)) {
    rel_error <- check_number(rel_error, min = limits$rel_error, below = 1)
  }
  settings <- list(
    n = check_number(n, min = 1, max = limits$draws, whole = TRUE),
    rel_error = c(rel_error, 0)[1],
    max_draws = check_number(control$max_draws, max = limits$draws),
    method = check_choice(method, c("auto", names(method_names))),
    qmc = qmc,
    conf = check_level(conf, size = 1),
    threads = check_threads(threads),
    strata = c(control$strata, 0, 0)[1:2],
    pilot = control$pilot,
    allocation = control$allocation,
    plain_bounds = identical(control$bounds, "original"),
    control = control, open_n = open_n, open_draws = FALSE, frugal = FALSE
  )
  if (open_n && !is.null(rel_error)) growing(settings, book) else settings
}

# For a function that takes the arguments of tail_risk() in its dots.
passed_settings <- function(book, n, passed) {
  passed[c("n", "book")] <- list(n, book)
  do.call(run_settings, passed, quote = TRUE)
}

# With a precision target the run starts small, and grows as far as it must. The
# C code starts smaller still if its sampler allows.
growing <- function(settings, book) {
  dear <- model_horizon(book$model) > 1 || length(book$assets) > 5000
  loose <- settings$rel_error >= 0.005
  settings$n <- if (dear) 4000 else if (loose) 10000 else 20000
  replace(settings, "open_draws", TRUE)
}

# Where the user gave neither `n` nor `rel_error`, this aims at a share of the
# fit's error. The usual `n` becomes the cap, and reaching it is no fault.
against_fit <- function(settings, book, fit_error) {
  if (!settings$open_n || settings$rel_error > 0 || !isTRUE(fit_error > 0)) {
    return(settings)
  }
  settings[c("max_draws", "rel_error", "frugal", "open_draws")] <-
    list(settings$n, share_of_fit_error * fit_error, TRUE, TRUE)
  # The widest error bar decides when it stops.
  if (identical(settings$control$objective, "msr")) settings$largest <- TRUE
  first <- if (model_horizon(book$model) > 1) 16000 else 10000
  replace(settings, "n", min(first, settings$max_draws))
}

# It then adds a part in 5,000 to the width of the fit's interval.
share_of_fit_error <- 1 / 50

# Adds what the allocation is to minimise. `candidates` marks the estimates that
# the objective is about, `simulated` those that go to the engine, and `needed`
# those of them whose simulated value will be used.
set_goal <- function(settings, objective, candidates,
                     simulated = rep(TRUE, length(candidates)),
                     needed = simulated) {
  goal <- resolve_objective(check_objective(objective), candidates)
  if (!is.null(goal$coefficients)) {
    kept <- needed[goal$optimised]
    goal$coefficients <- as.double(goal$coefficients[kept, kept])
  }
  goal$optimised <- (goal$optimised & needed)[simulated]
  settings[names(goal)] <- goal
  c(settings, list(needed = needed[simulated]))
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

# The C code knows which methods apply, and calls this for one that does not.
refuse_method <- function(method, offered) {
  order <- c("conditional", "sis", "is", "stratified", "adaptive", "naive")
  abort(
    "Method {.val {method}} is not available for this loss and model.",
    "Use {.or {.val {c('auto', intersect(order, offered))}}}."
  )
}

# Calls `routine(settings)` with a key and a progress bar, and times it.
run_engine <- function(settings, routine, key = draw_key()) {
  frame <- environment()
  bar <- NULL
  open_ended <- settings$rel_error > 0
  settings$key <- key
  settings$progress <- function(draws) {
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        "Simulating",
        total = if (open_ended) NA else settings$n, .envir = frame
      )
    }
    if (!open_ended) draws <- min(draws, settings$n - 1)
    cli::cli_progress_update(set = draws, id = bar)
  }
  started <- unclass(Sys.time())
  result <- routine(settings)
  result$seconds <- unclass(Sys.time()) - started
  result
}

# The arguments that change how a run goes, and not what it estimates.
run_arguments <- c("rel_error", "qmc", "threads", "control")
