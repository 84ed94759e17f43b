# Objectives: from what the user names to what the allocation minimises.

check_objective <- function(objective) {
  if (is.character(objective) || !is.numeric(objective)) {
    return(check_choice(objective, c("msr", "mse", "maxr", "maxe", "sum")))
  }
  if (!is.matrix(objective)) {
    return(check_number(objective, min = 1, whole = TRUE))
  }
  if (nrow(objective) != ncol(objective)) {
    abort("A matrix {.arg objective} must be square.")
  }
  objective[] <- check_numbers(objective)
  if (all(diag(objective) <= 0)) {
    abort("A matrix {.arg objective} must weigh some variance positively.")
  }
  objective
}

is_relative <- function(objective) {
  identical(objective, "msr") || identical(objective, "maxr")
}

# `candidates` marks the estimates that the objective is about.
resolve_objective <- function(objective, candidates) {
  count <- sum(candidates)
  coefficients <- NULL
  if (is.matrix(objective)) {
    if (nrow(objective) != count) {
      abort("The matrix {.arg objective} has {nrow(objective)} row{?s}, but the
             target has {count} estimate{?s}.")
    }
    coefficients <- objective
  } else if (is.numeric(objective)) {
    if (objective > count) {
      abort("{.arg objective} is estimate {objective}, but the target has only
             {count}.")
    }
    candidates <- seq_along(candidates) == which(candidates)[objective]
  } else if (objective == "sum") {
    coefficients <- matrix(1, count, count)
  }
  list(
    optimised = candidates,
    coefficients = coefficients,
    relative = is_relative(objective),
    largest = identical(objective, "maxe") || identical(objective, "maxr")
  )
}

# Marks the estimates of the target measures.
target_estimates <- function(control, measures) {
  target <- control$target
  if (is.null(target)) {
    return(default_target(control$objective, measures))
  }
  for (measure in target) check_choice(measure, unique(measures), "target")
  measures %in% target
}

default_target <- function(objective, measures) {
  if (identical(objective, "maxr")) {
    rep(TRUE, length(measures))
  } else if (identical(objective, "msr")) {
    # The stop loss follows from the other two measures at its threshold, so
    # adding its error would count theirs twice.
    measures != "stop_loss"
  } else {
    measures == if ("tail_prob" %in% measures) "tail_prob" else measures[1]
  }
}
